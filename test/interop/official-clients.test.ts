import * as v2 from "@modelcontextprotocol/client";
import { StdioClientTransport as Stdio2 } from "@modelcontextprotocol/client/stdio";
import { Client as Client1 } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport as Sse1 } from "@modelcontextprotocol/sdk/client/sse.js";
import { StdioClientTransport as Stdio1 } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport as Http1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ElicitRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { expect, onTestFinished, test } from "vitest";
import { notesOverHttp, notesOverStdio } from "../support/examples.js";
import { HANDSHAKE, info, saidIn, STATELESS } from "../support/peers.js";

const options = { capabilities: { elicitation: {} } };
const first = { make: () => new Client1(info, options), elicit: ElicitRequestSchema, Stdio: Stdio1, Http: Http1 };
const second = (more) => ({
  make: () => new v2.Client(info, { ...options, ...more }),
  elicit: "elicitation/create",
  Stdio: Stdio2,
  Http: v2.StreamableHTTPClientTransport,
});
const CLIENTS = {
  "1.x": first,
  "1.x with HTTP+SSE": { ...first, Http: Sse1 },
  "2.x": { ...second(), version: HANDSHAKE },
  "2.x negotiating": { ...second({ versionNegotiation: { mode: "auto" } }), version: STATELESS },
};

const cases = Object.keys(CLIENTS).flatMap((name) =>
  (name.includes("SSE") ? ["http"] : ["stdio", "http"]).map((via) => [name, via]),
);

test.for(cases)("the official client %s uses our server over %s", async ([name, via]) => {
  const { make, elicit, Stdio, Http, version } = CLIENTS[name];
  const client = make();
  client.setRequestHandler(elicit, () => ({ action: "accept", content: {} }));
  await client.connect(via === "http" ? new Http(await notesOverHttp()) : new Stdio(notesOverStdio()));
  onTestFinished(() => client.close());
  expect(client.getNegotiatedProtocolVersion?.()).toBe(version);

  expect((await client.listTools()).tools).toHaveLength(3);
  await client.callTool({ name: "write_note", arguments: { name: "plan", text: "Buy milk" } });
  expect((await client.callTool({ name: "search_notes", arguments: { text: "MILK" } })).structuredContent).toEqual({
    names: ["plan"],
  });
  expect((await client.listResources()).resources).toMatchObject([{ uri: "notes:///plan" }]);
  expect((await client.readResource({ uri: "notes:///plan" })).contents[0].text).toBe("Buy milk");
  expect((await client.getPrompt({ name: "summarize", arguments: { name: "plan" } })).messages).toHaveLength(2);
  const { completion } = await client.complete({
    ref: { type: "ref/prompt", name: "summarize" },
    argument: { name: "name", value: "p" },
  });
  expect(completion.values).toEqual(["plan"]);
  expect(saidIn(await client.callTool({ name: "delete_note", arguments: { name: "plan" } }))).toBe("Deleted.");
  await expect(client.readResource({ uri: "notes:///plan" })).rejects.toThrow("not found");
});
