import { PassThrough } from "node:stream";
import { InMemoryTransport, McpError } from "mcpgen";
import { ClientStub, ServerStub } from "mcpgen/2025-11-25";
import { StdioClientTransport, StreamTransport } from "mcpgen/stdio";
import { expect, onTestFinished, test, vi } from "vitest";
import { referenceServer } from "../support/processes.js";

async function connected(handlers) {
  const [client, server] = [new ClientStub(), new ServerStub(handlers)];
  const [near, far] = InMemoryTransport.createLinkedPair();
  await Promise.all([client.connect(near), server.connect(far)]);
  onTestFinished(() => client.close());
  return { client, server };
}

const saying = (text) => ({ content: [{ type: "text", text }] });

test("answers that come out of order reach their own calls", async () => {
  const waiting = [];
  const { client } = await connected({
    "tools/call": ({ name }) => new Promise((resolve) => waiting.push(() => resolve(saying(name)))),
  });
  const calls = ["a", "b", "c"].map((name) => client.callTool({ name }));
  await vi.waitFor(() => expect(waiting).toHaveLength(3));
  for (const answer of waiting.reverse()) answer();
  expect(await Promise.all(calls)).toEqual(["a", "b", "c"].map(saying));
});

test("invalid params fail before they are sent", async () => {
  const handler = vi.fn();
  const { client } = await connected({ "tools/call": handler });
  await expect(client.callTool({ name: 1 })).rejects.toMatchObject({
    code: "INVALID_PARAMS",
    message: expect.stringContaining("/name"),
  });
  expect(handler).not.toHaveBeenCalled();
});

test("an invalid result from the peer is a local error", async () => {
  const [near, far] = InMemoryTransport.createLinkedPair();
  far.onmessage = ({ id }) => far.send({ jsonrpc: "2.0", id, result: { tools: 1 } });
  far.start();
  const client = new ClientStub();
  await client.connect(near);
  await expect(client.listTools()).rejects.toMatchObject({ name: "SdkError", code: "INVALID_RESULT" });
});

test("a handler chooses its error by throwing McpError", async () => {
  const { client } = await connected({ ping: () => Promise.reject(new McpError(-1, "no", { why: 1 })) });
  await expect(client.ping()).rejects.toMatchObject({ name: "McpError", code: -1, message: "no", data: { why: 1 } });
});

test("a timeout fails the call and aborts the handler", async () => {
  let signal;
  const { client } = await connected({ ping: (_, context) => new Promise(() => (signal = context.signal)) });
  await expect(client.ping(undefined, { timeout: 20 })).rejects.toMatchObject({ code: "REQUEST_TIMEOUT" });
  await vi.waitFor(() => expect(signal.aborted).toBe(true));
});

test("closing either end rejects the pending calls", async () => {
  const { client, server } = await connected({ ping: () => new Promise(() => {}) });
  const call = client.ping();
  await server.close();
  await expect(call).rejects.toMatchObject({ code: "CONNECTION_CLOSED" });
});

test.for([
  [-32700, "{oops"],
  [-32600, '{"jsonrpc":"1.0","id":1,"method":"ping"}'],
  [-32601, '{"jsonrpc":"2.0","id":1,"method":"constructor"}'],
  [-32602, '{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{}}'],
  [-32603, '{"jsonrpc":"2.0","id":1,"method":"tools/call","params":{"name":"a"}}'],
  [-32603, '{"jsonrpc":"2.0","id":1,"method":"tools/list"}'],
])("error %i answers %s", async ([code, line]) => {
  const [input, output] = [new PassThrough(), new PassThrough()];
  const handlers = { "tools/call": () => Promise.reject(new Error("broken")), "tools/list": () => ({}) };
  await new ServerStub(handlers).connect(new StreamTransport(input, output));
  input.write(`${line}\n`);
  const reply = await new Promise((resolve) => output.once("data", resolve));
  expect(JSON.parse(reply).error.code).toBe(code);
});

test("a stub initializes with server-everything over stdio, lists its tools and calls one", async () => {
  const client = new ClientStub();
  await client.connect(new StdioClientTransport(referenceServer("everything")));
  onTestFinished(() => client.close());
  const clientInfo = { name: "stub", version: "1" };
  const { protocolVersion } = await client.initialize({ protocolVersion: "2025-11-25", capabilities: {}, clientInfo });
  expect(protocolVersion).toBe("2025-11-25");
  await client.sendInitialized();
  expect((await client.listTools()).tools.map(({ name }) => name)).toContain("echo");
  expect(await client.callTool({ name: "echo", arguments: { message: "hi" } })).toEqual(saying("Echo: hi"));
});
