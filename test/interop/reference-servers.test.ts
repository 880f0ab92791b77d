import { readFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { StdioClientTransport } from "mcpgen/stdio";
import { expect, test } from "vitest";
import { scratch } from "../support/files.js";
import { connectOver, HANDSHAKES, saidIn, text } from "../support/peers.js";
import { referenceServer } from "../support/processes.js";
import { eventually } from "../support/raw.js";

const reference = (args, options) =>
  connectOver(new StdioClientTransport({ ...referenceServer(...args), shutdownGraceMs: 100 }), options);

test.for(HANDSHAKES)("server-everything lists and calls on %s", async (version) => {
  const client = await reference(["everything"], { version });
  expect(client.getNegotiatedProtocolVersion()).toBe(version);
  expect((await client.listTools()).tools.length).toBeGreaterThan(5);
  expect(saidIn(await client.callTool({ name: "get-sum", arguments: { a: 2, b: 3 } }))).toContain("5");
});

test("server-everything's resources, prompts, completion, progress and sampling work", async () => {
  const handlers = {
    "sampling/createMessage": () => ({ role: "assistant", model: "m", content: text("Sampled here") }),
  };
  const client = await reference(["everything"], { capabilities: { sampling: {} }, handlers });
  const [{ uri }] = (await client.listResources()).resources;
  expect((await client.readResource({ uri })).contents[0].uri).toBe(uri);
  await client.subscribeResource({ uri });
  expect(
    (await client.getPrompt({ name: "args-prompt", arguments: { city: "Oslo" } })).messages[0].content.text,
  ).toContain("Oslo");
  const { completion } = await client.complete({
    ref: { type: "ref/prompt", name: "completable-prompt" },
    argument: { name: "department", value: "E" },
  });
  expect(completion.values).toEqual(["Engineering"]);

  await eventually(async () =>
    expect((await client.listTools()).tools.map(({ name }) => name)).toContain("trigger-sampling-request"),
  );
  expect(saidIn(await client.callTool({ name: "trigger-sampling-request", arguments: { prompt: "Hi" } }))).toContain(
    "Sampled here",
  );
  expect(await client.callTool({ name: "get-structured-content", arguments: { location: "Chicago" } })).toHaveProperty(
    "structuredContent.temperature",
  );
  const reports = [];
  await client.callTool(
    { name: "trigger-long-running-operation", arguments: { duration: 0.1, steps: 2 } },
    { onprogress: (one) => reports.push(one.progress) },
  );
  expect([reports, client.errors]).toEqual([[1, 2], []]);
});

test("server-filesystem works in the roots that the client gives", async () => {
  const folder = scratch();
  const handlers = { "roots/list": () => ({ roots: [{ uri: pathToFileURL(folder).href }] }) };
  const client = await reference(["filesystem"], { capabilities: { roots: {} }, handlers });
  await client.listTools();
  await eventually(async () =>
    expect(saidIn(await client.callTool({ name: "list_allowed_directories" }))).toContain(folder),
  );
  await client.callTool({ name: "write_file", arguments: { path: join(folder, "a.txt"), content: "Hello" } });
  expect(readFileSync(join(folder, "a.txt"), "utf8")).toBe("Hello");
  expect(await client.callTool({ name: "read_text_file", arguments: { path: join(folder, "none") } })).toHaveProperty(
    "isError",
    true,
  );
});
