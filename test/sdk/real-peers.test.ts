import { StreamableHTTPClientTransport } from "mcpgen/client";
import { McpServer } from "mcpgen/server";
import { StdioClientTransport } from "mcpgen/stdio";
import { expect, test } from "vitest";
import {
  aborted,
  connect,
  connectOver,
  deferred,
  failure,
  form,
  HANDSHAKE,
  info,
  listening,
  newClient,
  saidIn,
  says,
  serverWith,
  STATELESS,
} from "../support/peers.js";
import { eventually, hello, rawClient, rawServer, request } from "../support/raw.js";

/** A gateway that answers some requests itself. It is given the method, and how often that has come. */
async function behind(server, interfere) {
  const { url } = await listening(server);
  const times = {};
  const gateway = (target, init) => {
    const method = init.body && JSON.parse(init.body).method;
    return interfere(method, (times[method] = (times[method] ?? 0) + 1), init) ?? fetch(target, init);
  };
  return new StreamableHTTPClientTransport(url, { fetch: gateway });
}
const status = (code) => Promise.resolve(new Response("No", { status: code }));
const silence = ({ signal }) => aborted(signal).then((reason) => Promise.reject(reason));

test.for([400, 403, 405, 429, 500, 503, "reset", "silence"])(
  "a gateway that always meets the probe with %s is passed",
  async (how) => {
    const meet = (init) =>
      how === "silence" ? silence(init) : how === "reset" ? Promise.reject(new TypeError("reset")) : status(how);
    const transport = await behind(serverWith({}), (method, _, init) =>
      method === "server/discover" ? meet(init) : undefined,
    );
    expect((await connectOver(transport, { probeTimeout: 100 })).getNegotiatedProtocolVersion()).toBe(HANDSHAKE);
  },
);

test.for([1, 2].flatMap((failures) => [undefined, [STATELESS]].map((versions) => ({ failures, versions }))))(
  "$failures passing failures do not change the revision of a server of $versions",
  async ({ failures, versions }) => {
    const server = serverWith({}, { supportedProtocolVersions: versions });
    const transport = await behind(server, (method, times) =>
      method === "server/discover" && times <= failures ? status(503) : undefined,
    );
    expect((await connectOver(transport, { probeTimeout: 60_000 })).getNegotiatedProtocolVersion()).toBe(STATELESS);
    expect(transport.sessionId).toBeUndefined();
  },
);

test("a slow server that initialize pins to the handshake is started again", async () => {
  const program = `
    import { McpServer } from "@modelcontextprotocol/server";
    import { serveStdio } from "@modelcontextprotocol/server/stdio";
    serveStdio(() => new McpServer({ name: "slow", version: "1" }));`;
  const transport = new StdioClientTransport({
    command: process.execPath,
    args: ["--input-type=module", "-e", program],
    stderr: "ignore",
  });
  expect((await connectOver(transport, { probeTimeout: 20 })).getNegotiatedProtocolVersion()).toBe(STATELESS);
});

test("connect obeys its timeout and signal, and tells what the server said", async () => {
  const transport = () =>
    new StdioClientTransport({
      command: process.execPath,
      args: ["-e", "console.error('Log in first'); process.stdin.resume()"],
      stderr: "pipe",
    });
  const [hanging, controller] = [transport(), new AbortController()];
  const start = hanging.start.bind(hanging);
  const spoke = new Promise((resolve) => hanging.stderr.once("data", resolve));
  // The time limit must not end before a loaded machine has started the server.
  hanging.start = () => (hanging.onhold(spoke), start());
  await expect(newClient().connect(hanging, { timeout: 100 })).rejects.toMatchObject(
    failure("REQUEST_TIMEOUT", "Log in first"),
  );
  const connecting = newClient().connect(transport(), { signal: controller.signal });
  controller.abort(new Error("Enough"));
  await expect(connecting).rejects.toThrow("Enough");
});

test.for(["fails", "is buffered"])("a first listen stream that %s holds up no connection", async (how) => {
  const server = serverWith({ a: () => says("") });
  const transport = await behind(server, (method, times, init) => {
    if (method === "subscriptions/listen" && times === 1) return how === "fails" ? status(503) : silence(init);
  });
  const client = await connectOver(transport, { heard: ["tools/list_changed"] });
  expect(saidIn(await client.callTool({ name: "a" }))).toBe("");
  if (how === "fails") await eventually(() => expect(client.heard).toHaveLength(1));
});

test("a new session aborts the old one's questions, and has listeners look again", async () => {
  const server = serverWith({ ask: async ({ elicitInput }) => says((await elicitInput(form())).action) });
  const { url } = await listening(server);
  const [transport, first] = [new StreamableHTTPClientTransport(url), deferred()];
  let asked = 0;
  const elicit = (_, { signal }) => (asked++ ? { action: "accept" } : new Promise(() => first.resolve(signal)));
  const options = { version: HANDSHAKE, capabilities: { elicitation: {} }, heard: ["tools/list_changed"] };
  const client = await connectOver(transport, { ...options, handlers: { "elicitation/create": elicit } });
  const lost = client.callTool({ name: "ask" }).catch((error) => error);
  const signal = await first;
  await fetch(url, { method: "DELETE", headers: { "mcp-session-id": transport.sessionId } });
  expect(await lost).toBeInstanceOf(Error);
  expect(saidIn(await client.callTool({ name: "ask" }))).toBe("accept");
  expect([signal.aborted, client.heard.length > 0]).toEqual([true, true]);
});

const tools = [{ name: "good", inputSchema: { type: "object" } }, { name: "odd", inputSchema: {} }, 7];
const FAULTY = {
  initialize: { protocolVersion: HANDSHAKE, capabilities: { tools: {} } },
  "tools/list": { tools },
  "tools/call": { structuredContent: { a: 1 } },
};

test("faults whose meaning is plain are forgiven, and a bad item is reported", async () => {
  const client = await rawServer(FAULTY).connect();
  expect(client.getServerVersion()).toEqual({ name: "unknown", version: "unknown" });
  expect((await client.listTools()).tools).toEqual([tools[0]]);
  expect(client.errors).toMatchObject([
    failure("INVALID_RESULT", '"odd" was left out'),
    failure("INVALID_RESULT", "/tools/2"),
  ]);
  expect(await client.callTool({ name: "good" })).toEqual({ ...says({ a: 1 }), structuredContent: { a: 1 } });
  const peer = await rawClient(new McpServer(info));
  expect((await peer.ask("initialize", { ...hello(), clientInfo: { name: "a" } })).result.serverInfo).toEqual(info);
});

test("strict forgives none of them", async () => {
  const { initialize, ...rest } = FAULTY;
  await expect(rawServer({ initialize }).connect({ strict: true })).rejects.toMatchObject(
    failure("INVALID_RESULT", "serverInfo"),
  );
  const client = await rawServer(rest).connect({ strict: true });
  await expect(client.listTools()).rejects.toMatchObject(failure("INVALID_RESULT", "/tools/1"));
  await expect(client.callTool({ name: "good" })).rejects.toMatchObject(failure("INVALID_RESULT", "/content"));
});

test.for([false, true])("an id that comes back as a string is matched, unless strict is %s", async (strict) => {
  const server = rawServer({ ping: undefined });
  const client = await server.connect({ strict });
  const pinging = client.ping();
  const { id } = await server.find(({ method }) => method === "ping");
  for (const echoed of [String(id), id]) server.send({ jsonrpc: "2.0", id: echoed, result: { echoed } });
  expect(await pinging).toEqual({ echoed: strict ? id : String(id) });
});

test("an id that cannot come back exactly is refused", async () => {
  const peer = await rawClient(new McpServer(info), HANDSHAKE);
  peer.send(request(2 ** 60, "ping"));
  expect(await peer.find(({ error }) => error)).toEqual({ jsonrpc: "2.0", error: failure(-32600, "2^53") });
});

test("enforceStrictCapabilities: false takes the server on trust", async () => {
  const forgetful = () => rawServer({ initialize: { ...FAULTY.initialize, capabilities: {} }, "tools/call": says("") });
  await expect((await forgetful().connect()).callTool({ name: "a" })).rejects.toMatchObject(
    failure("CAPABILITY_NOT_SUPPORTED"),
  );
  expect(await (await forgetful().connect({ enforceStrictCapabilities: false })).callTool({ name: "a" })).toEqual(
    says(""),
  );
});

test("callTool takes its options third too, and a rejected onprogress goes to onerror", async () => {
  const client = await connect(serverWith({ work: async ({ progress }) => (await progress(1), says("")) }));
  await client.callTool({ name: "work" }, undefined, { onprogress: () => Promise.reject(new Error("Gone")) });
  await eventually(() => expect(client.errors).toMatchObject([{ message: "Gone" }]));
});
