import { json } from "node:stream/consumers";
import { SSEClientTransport, StreamableHTTPClientTransport } from "mcpgen/client";
import { toNodeHandler } from "mcpgen/node";
import { expect, test, vi } from "vitest";
import { mount } from "../support/http.js";
import {
  connectOver,
  deferred,
  ERAS,
  failure,
  HANDSHAKE,
  info,
  listening,
  saidIn,
  says,
  serverWith,
  STATELESS,
} from "../support/peers.js";
import { eventually } from "../support/raw.js";

const over = (url, options, transportOptions) =>
  connectOver(new StreamableHTTPClientTransport(url, transportOptions), options);
const STREAM = { "content-type": "text/event-stream" };

/** A client of a server that opens properly, and leaves `tools/list` to `answer`. */
async function clientOfMock(version, answer, transportOptions) {
  const url = await mount(async (request, response) => {
    const { id, method } = request.method === "POST" ? await json(request) : {};
    if (method === "tools/list") return answer(response, id);
    const result = {
      protocolVersion: version,
      supportedVersions: [version],
      capabilities: { tools: {} },
      serverInfo: info,
    };
    if (id === undefined) response.writeHead(method ? 202 : 405).end();
    else
      response
        .writeHead(200, { "content-type": "application/json" })
        .end(JSON.stringify({ jsonrpc: "2.0", id, result }));
  });
  return over(url, { version }, transportOptions);
}

test("comments, empty data and data over several lines are parsed", async () => {
  const client = await clientOfMock(HANDSHAKE, (response, id) =>
    response
      .writeHead(200, STREAM)
      .end(
        `: hello\r\n\r\nid: 1\ndata:\n\nevent: other\ndata: x\n\ndata: {"jsonrpc":"2.0",\r\ndata: "id":${id},"result":{"tools":[]}}\n\n`,
      ),
  );
  expect([await client.listTools(), client.errors]).toEqual([{ tools: [] }, []]);
});

test.for([
  [STATELESS, [200, STREAM, "id: 1\ndata:\n\n"], "CONNECTION_CLOSED", "cannot resume"],
  [HANDSHAKE, [200, STREAM, ": nothing\n\n"], "CONNECTION_CLOSED", "no event id"],
  [HANDSHAKE, [200, STREAM, "id: 1\nretry: 1\ndata:\n\n"], "CONNECTION_CLOSED", "resuming failed"],
  [HANDSHAKE, [200, STREAM, `data: ${"x".repeat(2000)}`], "LIMIT_EXCEEDED", "maxMessageBytes"],
  [HANDSHAKE, [200, {}, "x".repeat(2000)], "LIMIT_EXCEEDED", "maxMessageBytes"],
  [HANDSHAKE, [200, {}, "<html>"], "INVALID_MESSAGE", "<html>"],
  [HANDSHAKE, [202, {}, ""], "INVALID_MESSAGE", "no answer"],
  [HANDSHAKE, [502, {}, "Bad gateway"], "HTTP_ERROR", "502: Bad gateway"],
])(
  "a response with no result fails its call at once, and says why (%#)",
  async ([version, [status, headers, body], code, cause]) => {
    const client = await clientOfMock(version, (response) => response.writeHead(status, headers).end(body), {
      maxMessageBytes: 1000,
    });
    await expect(client.listTools({}, { timeout: Infinity })).rejects.toMatchObject(failure(code, cause));
  },
);

test("a call survives a broken connection where the revision allows", async () => {
  const proceed = deferred();
  const work = async ({ progress }) => (await progress(1), await proceed, await progress(2), says("done"));
  const running = await listening(serverWith({ work }));
  const client = await over(running.url, { version: HANDSHAKE });
  const reports = [];
  const onprogress = ({ progress }) =>
    reports.push(progress) === 1 && [running.httpServer.closeAllConnections(), proceed.resolve()];
  expect([saidIn(await client.callTool({ name: "work" }, { onprogress })), reports]).toEqual(["done", [1, 2]]);
});

test.for(ERAS)("after a restart of the server, the log level and subscriptions still hold on %s", async (version) => {
  const chatty = async ({ log }) => (await log("info", "quiet"), await log("error", "loud"), says("done"));
  const boot = () => serverWith({ chatty }, { capabilities: { resources: {} } });
  let server = boot();
  let handler = toNodeHandler(server);
  const client = await over(await mount((...exchange) => handler(...exchange)), {
    version,
    heard: ["message", "resources/updated"],
  });
  await client.setLoggingLevel("error");
  await client.subscribeResource({ uri: "x://a" });
  const [old, firstSession] = [server, client.transport.sessionId];
  handler = toNodeHandler((server = boot()));
  await old.close();

  await Promise.all([1, 2].map(() => client.callTool({ name: "chatty" })));
  expect(client.heard.flatMap(({ params }) => params.data ?? [])).toEqual(["loud", "loud"]);
  if (version === HANDSHAKE)
    expect([server.server.sessions.size, client.transport.sessionId === firstSession]).toEqual([1, false]);
  await eventually(async () => {
    await server.sendResourceUpdated({ uri: "x://a", _meta: { fresh: true } });
    expect(client.heard.at(-1).params).toMatchObject({ uri: "x://a", _meta: { fresh: true } });
  });
});

test("a server tells one session that its URL elicitation is complete", async () => {
  const { server } = serverWith({});
  const { url } = await listening(server);
  const options = { version: HANDSHAKE, capabilities: { elicitation: { url: {} } }, heard: ["elicitation/complete"] };
  const clients = [await over(url, options), await over(url, options)];
  for (const {
    transport: { sessionId },
  } of clients) {
    await server.notification(
      { method: "notifications/elicitation/complete", params: { elicitationId: sessionId } },
      sessionId,
    );
  }
  const ids = clients.map(({ transport }) => [{ params: { elicitationId: transport.sessionId } }]);
  await eventually(() => expect(clients.map(({ heard }) => heard)).toMatchObject(ids));
});

test("closing ends the session", async () => {
  const server = serverWith({});
  const client = await over((await listening(server)).url, { version: HANDSHAKE });
  expect(server.server.sessions.size).toBe(1);
  await client.close();
  expect(server.server.sessions.size).toBe(0);
});

test("a 401 is no reason to fall back, and headers and fetch are the caller's", async () => {
  const authenticate = vi.fn(({ headers }) =>
    headers.get("authorization") === "Bearer t" ? { clientId: "a" } : undefined,
  );
  const { url } = await listening(serverWith({}), { authenticate, wwwAuthenticate: 'Bearer realm="r"' });
  await expect(over(url)).rejects.toMatchObject({
    code: "HTTP_ERROR",
    data: { status: 401, headers: { "www-authenticate": 'Bearer realm="r"' } },
  });
  expect(authenticate).toHaveBeenCalledOnce();
  const spy = vi.fn(fetch);
  const client = await over(url, {}, { fetch: spy, headers: async () => ({ authorization: "Bearer t" }) });
  expect([client.getNegotiatedProtocolVersion(), spy.mock.calls.length]).toEqual([STATELESS, 1]);
});

test("a server that is not there is named", async () => {
  const running = await listening(serverWith({}));
  await running.close();
  await expect(over(running.url)).rejects.toMatchObject(failure("SEND_FAILED", `Cannot reach ${running.url}`));
});

test("arguments are mirrored as text, also for a tool that was never listed", async () => {
  const server = serverWith({});
  const mirrored = (type, name) => ({
    inputSchema: { type: "object", properties: { value: { type, "x-mcp-header": name } } },
  });
  server.registerTool("echo", mirrored("string", "Value"), (_, { requestInfo }) =>
    says(requestInfo.headers["mcp-param-value"] ?? "none"),
  );
  server.registerTool("invalid", mirrored("number", "Value"), () => says(""));
  const client = await over((await listening(server)).url);
  const headerOf = async (value) => saidIn(await client.callTool({ name: "echo", arguments: { value } }));
  expect([await headerOf("plain"), await headerOf(undefined)]).toEqual(["plain", "none"]);
  for (const value of ["a\r\nX-Evil: 1", " padded", "世界", "=?base64?x?="]) {
    expect(await headerOf(value)).toBe(`=?base64?${Buffer.from(value).toString("base64")}?=`);
  }
  expect((await client.listTools()).tools.map(({ name }) => name)).toEqual(["echo"]);
  expect(client.errors.at(-1)).toMatchObject(failure("INVALID_SCHEMA", '"invalid"'));
});

test("HTTP+SSE is served by option, and is the client's last resort", async () => {
  const server = serverWith({ a: () => says("a") });
  await expect(connectOver(new SSEClientTransport((await listening(server)).url))).rejects.toThrow("405");
  const handler = toNodeHandler(server, { sse: true });
  const url = await mount((request, response) =>
    request.method === "POST" && !request.url.includes("?")
      ? response.writeHead(405).end()
      : handler(request, response),
  );
  for (const client of [await connectOver(new SSEClientTransport(url)), await over(url)]) {
    expect([client.transport.binding, saidIn(await client.callTool({ name: "a" }))]).toEqual(["sse", "a"]);
  }
});

test("an HTTP+SSE endpoint of another origin is refused", async () => {
  const other = vi.fn();
  const elsewhere = await mount(other);
  const url = await mount((_, response) =>
    response.writeHead(200, STREAM).write(`event: endpoint\ndata: ${elsewhere}\n\n`),
  );
  await expect(connectOver(new SSEClientTransport(url))).rejects.toThrow("own origin");
  expect(other).not.toHaveBeenCalled();
});
