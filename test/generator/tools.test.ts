import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tools } from "mcpgen/generator";
import { Server } from "mcpgen/server";
import { expect, test } from "vitest";
import { command as mcpgen } from "../support/command-line.js";
import { scratch, writeTree } from "../support/files.js";
import { info, listening, serverWith } from "../support/peers.js";
import { object } from "../support/small-schema.js";
import { generated, tool } from "../support/tool-module.js";
import { withoutComments } from "../support/typescript.js";

const string = { type: "string" };

test("text from a schema stays text", async () => {
  const evil =
    "*/ globalThis.owned = 1; /* `${globalThis.owned = 1}` \"' \\ \u2028globalThis.owned = 1\n// @ts-nocheck {{x}}";
  const field = {
    enum: [evil, { [evil]: [evil] }],
    default: evil,
    description: evil,
    title: evil,
    tsType: "globalThis.owned",
    tsEnumNames: [evil],
  };
  const schema = {
    ...object({ [evil]: field, other: { $ref: `#/$defs/${encodeURIComponent(evil.replaceAll("/", "~1"))}` } }),
    $defs: { [evil]: string },
  };
  const { code, methods, calls, warnings } = await generated([
    tool(evil, schema, { description: evil, outputSchema: schema }),
  ]);
  await Object.values(methods)[0]();
  expect([globalThis.owned, calls[0].name, warnings]).toEqual([undefined, evil, []]);
  expect(withoutComments(code).replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])*'/g, "")).not.toMatch(/globalThis\b/);
});

test("the command follows every page, sends headers, filters, and names what has drifted", async () => {
  const server = serverWith({}, { pageSize: 1 });
  const handles = Object.fromEntries(
    ["get_a", "get_b", "get_c", "set_a"].map((name) => [name, server.registerTool(name, {}, () => {})]),
  );
  const { url } = await listening(server, {
    authenticate: ({ headers }) => (headers.get("x-key") === "a:b" ? { clientId: "a" } : undefined),
  });
  const cwd = scratch();
  const command = (...flags) =>
    mcpgen(["tools", "--url", url.href, "--out", "src/tools.ts", "--include", "get_*", "--exclude", "*c", ...flags], {
      cwd,
    });
  const withKey = (...flags) => command("--header", "X-Key: a:b", ...flags);
  expect(await command()).toMatchObject({ code: 1, stderr: expect.stringContaining("401") });
  expect(await withKey()).toMatchObject({ code: 0, stdout: "Wrote src/tools.ts: 2 tools.\n" });
  const written = readFileSync(join(cwd, "src/tools.ts"), "utf8");
  writeTree(cwd, { "src/tools.ts": written.replaceAll("\n", "\r\n") });
  expect((await withKey("--check")).code).toBe(0);

  handles.get_a.update({ description: "Now also reads your mail" });
  handles.get_b.update({ name: "get_d" });
  const { code, stderr } = await withKey("--check");
  expect([code, stderr.split("\n").slice(1, -1)]).toEqual([
    1,
    ['  "get_a": changed (description)', '  "get_b": removed', '  "get_d": added'],
  ]);
  expect(readFileSync(join(cwd, "src/tools.ts"), "utf8")).not.toContain("mail");
});

test("a list that never ends is refused", async () => {
  const server = new Server(info, { capabilities: { tools: {} } });
  server.setRequestHandler("tools/list", () => ({ tools: [], nextCursor: "again" }));
  await expect(tools({ cwd: scratch(), url: (await listening(server)).url, out: "tools.ts" })).rejects.toThrow("twice");
});

test.for([
  [["--from", "broken.json"], 1, "invalid JSON"],
  [["--from", "other.json"], 1, 'no "tools" array'],
  [["--from", "list.json", "--include", "none"], 1, "leave no tool"],
  [["--from", "list.json", "--check"], 1, "without --check"],
  [["--from", "list.json", "--out", "other.json"], 1, "will not overwrite"],
  [["--", process.execPath, "-e", "console.error('No key'); process.exit(3)"], 1, "No key"],
  [[], 2, "exactly one of"],
  [["--url", "localhost"], 2, "http or https"],
  [["--from", "list.json", "--header", "A: b\r\nC: d"], 2, "one line"],
])("%j is refused, and nothing is written", async ([args, code, cause]) => {
  const cwd = scratch({
    "broken.json": "{",
    "other.json": {},
    "list.json": { jsonrpc: "2.0", id: 1, result: { tools: [tool("a")] } },
  });
  const failed = await mcpgen(["tools", "--out", "tools.ts", ...args], { cwd });
  expect(failed).toMatchObject({ code, stderr: expect.stringContaining(cause) });
  expect([failed.stderr.includes("    at "), readdirSync(cwd).length]).toEqual([false, 3]);
});
