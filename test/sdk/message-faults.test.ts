import { expect, test, vi } from "vitest";
import {
  aborted,
  connect,
  deferred,
  ERAS,
  failure,
  HANDSHAKE,
  HANDSHAKES,
  says,
  serverWith,
  STATELESS,
} from "../support/peers.js";
import { eventually, notification, rawClient, rawServer, request } from "../support/raw.js";

test("zero is an id, a progress token and a request to cancel", async () => {
  const stopped = deferred();
  const wait = ({ progress, signal }) =>
    progress(1)
      .then(() => aborted(signal))
      .then(stopped.resolve);
  const peer = await rawClient(serverWith({ wait }), HANDSHAKE);
  peer.send(request(0, "tools/call", { name: "wait", _meta: { progressToken: 0 } }));
  expect((await peer.find(({ method }) => method)).params).toEqual({ progressToken: 0, progress: 1 });
  peer.send(notification("cancelled", { requestId: 0 }));
  await stopped;
  expect(await peer.ask("ping", undefined, 0)).toEqual({ jsonrpc: "2.0", id: 0, result: {} });
});

test("missing or null arguments are an empty object", async () => {
  const server = serverWith({});
  server.registerTool("a", { inputSchema: { type: "object" } }, (args) => says(args));
  server.registerPrompt("a", { argsSchema: { type: "object" } }, (args) => ({
    description: JSON.stringify(args),
    messages: [],
  }));
  const peer = await rawClient(server, HANDSHAKE);
  for (const params of [{ name: "a" }, { name: "a", arguments: null }]) {
    expect((await peer.ask("tools/call", params)).result).toEqual(says({}));
    expect((await peer.ask("prompts/get", params)).result.description).toBe("{}");
  }
});

test("null for an optional field is read as absent, unless strict, and is never sent", async () => {
  const sloppy = { content: [{ type: "text", text: "a", annotations: null }] };
  expect(await (await rawServer({ "tools/call": sloppy }).connect()).callTool({ name: "a" })).toEqual(says("a"));
  const strict = await rawServer({ "tools/call": sloppy }).connect({ strict: true });
  await expect(strict.callTool({ name: "a" })).rejects.toMatchObject(
    failure("INVALID_RESULT", "/content/0/annotations"),
  );

  const peer = await rawClient(serverWith({ a: () => sloppy }), HANDSHAKE);
  expect((await peer.ask("tools/list", { cursor: null })).result.tools).toHaveLength(1);
  expect((await peer.ask("tools/call", { name: "a" })).result).toEqual(says("a"));
  const client = await connect(serverWith({ a() {} }), { version: HANDSHAKE });
  await client.listTools({ cursor: null });
  expect(client.wire.at(-2).message.params).toEqual({});
});

test("an error with no id goes to onerror, and the connection lives", async () => {
  const server = rawServer({ ping: {} });
  const client = await server.connect();
  for (const id of [null, undefined]) server.send({ jsonrpc: "2.0", id, error: { code: -32700, message: "What?" } });
  await client.ping();
  expect(client.errors).toMatchObject([failure(-32700), failure(-32700)]);
});

test("a stateless result without its envelope is complete and not cacheable", async () => {
  const client = await rawServer({ "tools/list": { tools: [] } }, STATELESS).connect();
  expect(await client.listTools()).toEqual({ tools: [], resultType: "complete", ttlMs: 0, cacheScope: "private" });
});

test("progress after its result is ignored", async () => {
  const server = rawServer({ ping: {} });
  const client = await server.connect();
  const onprogress = vi.fn();
  await client.ping({ onprogress });
  server.send(notification("progress", { progress: 1, progressToken: server.inbox.at(-1).params._meta.progressToken }));
  await client.ping();
  expect([onprogress.mock.calls, client.errors]).toEqual([[], []]);
});

test.for(HANDSHAKES)("a batch under %s", async (version) => {
  const peer = await rawClient(serverWith({ later: async () => says("a") }), version);
  peer.send([request(1, "tools/call", { name: "later" }), notification("initialized"), request(2, "ping")]);
  const answer = await peer.find((message) => Array.isArray(message) || message.error);
  expect(answer).toMatchObject(
    version === "2025-03-26" ? [{ id: 2 }, { id: 1, result: says("a") }] : { error: { code: -32600 } },
  );
});

test.for(ERAS)("an 8 MB image crosses HTTP on %s", async (version) => {
  const server = serverWith({
    echo: ({ data }, extra) => ({ content: [{ type: "image", data, mimeType: extra.protocolVersion }] }),
  });
  const data = "A".repeat(8_000_000);
  const result = await (
    await connect(server, { version, via: "http" })
  ).callTool({ name: "echo", arguments: { data } });
  expect(result.content[0].data === data).toBe(true);
});

test("nesting is limited to 512", async () => {
  const peer = await rawClient(serverWith({ a: () => says("") }), HANDSHAKE);
  const nested = (depth) => ({
    name: "a",
    arguments: { deep: JSON.parse("[".repeat(depth - 3) + "]".repeat(depth - 3)) },
  });
  expect(await peer.ask("tools/call", nested(512))).toHaveProperty("result");
  expect((await peer.ask("tools/call", nested(513))).error).toMatchObject(failure(-32600, "512 deep (maxDepth)"));
});

test("1,024 requests may be in flight, each with its own id", async () => {
  const release = deferred();
  const peer = await rawClient(serverWith({ wait: () => release }), HANDSHAKE);
  for (let id = 0; id < 1024; id++) peer.send(request(`r${id}`, "tools/call", { name: "wait" }));
  expect((await peer.ask("ping")).error).toMatchObject(failure(-32603, "1024 requests are in flight (maxInFlight)"));
  expect((await peer.ask("ping", {}, "r0")).error).toMatchObject(failure(-32600, "already in use"));
  release.resolve(says(""));
  await eventually(() => expect(peer.inbox.filter(({ result }) => result?.content)).toHaveLength(1024));
});

test("a burst of first calls waits for the schema engine instead of being refused", async () => {
  const server = serverWith(
    {},
    { maxInFlight: 2, jsonSchemaValidator: { getValidator: async () => () => ({ valid: true }) } },
  );
  server.registerTool("a", { inputSchema: { type: "object" } }, () => says("a"));
  const client = await connect(server);
  expect(await Promise.all(Array.from({ length: 20 }, () => client.callTool({ name: "a" })))).toHaveLength(20);
});

test("a malformed response fails its call at once", async () => {
  const client = await rawServer({ ping: { error: "no" } }).connect();
  await expect(client.ping({ timeout: Infinity })).rejects.toMatchObject(failure("INVALID_MESSAGE"));
});
