import { once } from "node:events";
import { expect, test, vi } from "vitest";
import { callStateless, openSession, send } from "../support/http.js";
import { deferred, failure, listening, saidIn, says, serverWith, STATELESS } from "../support/peers.js";
import { eventually, hello, notification, request, stateless } from "../support/raw.js";

const chatty = async ({ log }) => (await log("info", "working"), says("done"));
const simple = async (options, serverOptions) =>
  (await listening(serverWith({ a: () => says("a"), chatty }, serverOptions), options)).url;
const call = (name, id = 1) => request(id, "tools/call", { name });

test("it binds loopback, and answers with JSON unless there is something to stream", async () => {
  const running = await listening(serverWith({ a: () => says("a"), chatty }));
  expect(running.httpServer.address().address).toBe("127.0.0.1");
  const session = await openSession(running.url);
  expect(session.id).toMatch(/^[\da-f-]{36}$/);
  expect((await session(call("a"))).headers["content-type"]).toBe("application/json");
  expect((await session(call("chatty"))).headers["content-type"]).toBe("text/event-stream");
  expect((await session(notification("initialized"))).status).toBe(202);
  expect((await send(new URL("/other", running.url))).status).toBe(404);
});

test.for(["*/*", "application/json", "application/*;q=0.5", undefined])("Accept: %s is served", async (accept) => {
  const session = await openSession(await simple(), { headers: { accept } });
  expect((await (await session(call("a"))).json()).result).toEqual(says("a"));
});

test("a client that takes only one of the two types gets that one", async () => {
  const session = await openSession(await simple());
  expect((await (await session(call("chatty"), { headers: { accept: "application/json" } })).json()).result).toEqual(
    says("done"),
  );
  const events = (await session(call("a"), { headers: { accept: "text/event-stream" } })).events();
  await eventually(() => expect(events.at(-1).message.result).toEqual(says("a")));
});

test("two clients that use id 1 at once each get their own answer", async () => {
  const [both, waiting] = [deferred(), []];
  const echo = async ({ _meta }) => (waiting.push(1) === 4 && both.resolve(), await both, says(_meta.who));
  const { url } = await listening(serverWith({ echo }));
  const inSession = async (who) => (await openSession(url))(request(1, "tools/call", { name: "echo", _meta: { who } }));
  const alone = (who) => callStateless(url, "echo", { params: { _meta: { who } } });
  const responses = await Promise.all([inSession("a"), inSession("b"), alone("c"), alone("d")]);
  expect(await Promise.all(responses.map(async (one) => saidIn((await one.json()).result)))).toEqual([..."abcd"]);
});

test.for([
  [{ body: "{" }, 400, -32700, "Parse error"],
  [{ body: "[]" }, 400, -32600, "JSON object"],
  [{ body: { id: 1, method: "ping" } }, 400, -32600, "jsonrpc"],
  [{ body: call("a") }, 400, -32600, "mcp-session-id"],
  [{ body: call("a"), headers: { "mcp-session-id": "made-up" } }, 404, -32600, "unknown"],
  [{ body: call("a"), headers: { "mcp-protocol-version": "1.0" } }, 400, -32022, "1.0"],
  [{ body: call("a"), headers: { "mcp-protocol-version": STATELESS } }, 400, -32602, "_meta"],
  [{ body: call("a"), headers: { "content-type": "text/plain" } }, 415, -32600, "Content-Type"],
  [{ body: call("a"), headers: { accept: "text/html, */*;q=0" } }, 406, -32600, "Accept"],
  [{ headers: { "content-length": 2 ** 24 + 1 } }, 413, -32600, "16777216 bytes"],
  [{ method: "GET" }, 405, -32600, "GET"],
  [{ method: "PUT" }, 405, -32600, "PUT"],
])("%j is refused", async ([options, status, code, cause]) => {
  const response = await send(await simple(), options);
  expect([response.status, (await response.json()).error]).toMatchObject([status, failure(code, cause)]);
});

test("a batch is answered under 2025-03-26 alone", async () => {
  const url = await simple();
  const batch = [call("a", 1), call("a", 2)];
  expect(await (await (await openSession(url, { version: "2025-03-26" }))(batch)).json()).toMatchObject([
    { id: 1 },
    { id: 2 },
  ]);
  expect((await (await openSession(url))(batch)).status).toBe(400);
});

test("headers must repeat the body", async () => {
  const server = serverWith({});
  const where = { type: "object", properties: { zone: { type: "integer", "x-mcp-header": "Zone" } } };
  server.registerTool("é", { inputSchema: { type: "object", properties: { where } } }, () => says("ran"));
  const { url } = await listening(server);
  const statusWith = async (headers) =>
    (
      await callStateless(url, "é", {
        params: { arguments: { where: { zone: 7 } } },
        headers: { "mcp-name": "=?base64?w6k=?=", "mcp-param-zone": "7.0", ...headers },
      })
    ).status;
  expect(await statusWith({})).toBe(200);
  for (const name of ["mcp-name", "mcp-method", "mcp-param-zone", "mcp-protocol-version"]) {
    expect([name, await statusWith({ [name]: undefined }), await statusWith({ [name]: "8" })]).toEqual([
      name,
      400,
      400,
    ]);
  }
});

test("hosts and origins can be allowed, and CORS is sent only by option", async () => {
  const allowed = { allowedHosts: ["mcp.example"], allowedOrigins: ["https://app.example"] };
  const headers = { host: "mcp.example:8080", origin: "https://app.example" };
  const plain = await callStateless(await simple(allowed), "a", { headers });
  expect([plain.status, plain.headers["access-control-allow-origin"]]).toEqual([200, undefined]);
  const url = await simple({ ...allowed, cors: true, authenticate: () => undefined });
  const preflight = await send(url, {
    method: "OPTIONS",
    headers: { ...headers, "access-control-request-headers": "mcp-name" },
  });
  expect(preflight).toMatchObject({
    status: 204,
    headers: { "access-control-allow-origin": headers.origin, "access-control-allow-headers": "mcp-name" },
  });
  expect((await send(url, { method: "OPTIONS", headers: { origin: "https://evil.example" } })).status).toBe(403);
});

test("authenticate answers 401, and ties sessions and request state to their caller", async () => {
  const verdicts = {
    ada: { clientId: "app", subject: "ada" },
    bob: { clientId: "app", subject: "bob" },
    late: { clientId: "app", expiresAt: 1 },
    poor: new Response("No", { status: 403 }),
    odd: { name: "no id" },
  };
  const authenticate = ({ headers }) =>
    headers.get("authorization") === "crash"
      ? Promise.reject(new Error("Secret"))
      : verdicts[headers.get("authorization")];
  const { url } = await listening(serverWith({ ask: async ({ listRoots }) => says(await listRoots()) }), {
    authenticate,
  });
  const as = (authorization, params) =>
    callStateless(url, "ask", { headers: { authorization }, params, capabilities: { roots: {} } });
  for (const name of [undefined, "crash", "late", "odd"]) {
    const response = await as(name);
    expect([response.status, response.headers["www-authenticate"], (await response.json()).error.message]).toEqual([
      401,
      "Bearer",
      "Authentication is required",
    ]);
  }
  expect((await as("poor")).status).toBe(403);

  const session = await openSession(url, { headers: { authorization: "ada" } });
  expect((await session(request(1, "ping"), { headers: { authorization: "bob" } })).status).toBe(404);
  expect((await session(request(1, "ping"))).status).toBe(200);
  const { requestState } = (await (await as("ada")).json()).result;
  expect((await (await as("bob", { requestState })).json()).error).toMatchObject(failure(-32602, "requestState"));
  expect(await (await as("ada", { requestState })).json()).toHaveProperty("result");
});

test("sessions are limited, and end by DELETE or by idleness", async () => {
  const server = serverWith({});
  const { url } = await listening(server, { maxSessions: 2, sessionIdleMs: 1000 });
  expect((await send(url, { body: request(1, "initialize", {}) })).headers).not.toHaveProperty("mcp-session-id");
  const watching = await openSession(url);
  await watching(undefined, { method: "GET" });
  const idle = await openSession(url);
  const refused = await send(url, { body: request(1, "initialize", hello()) });
  expect([refused.status, (await refused.json()).error.message]).toEqual([503, expect.stringContaining("maxSessions")]);
  await eventually(() => expect(server.server.sessions.size).toBe(1));
  expect([(await idle(request(1, "ping"))).status, (await watching(undefined, { method: "DELETE" })).status]).toEqual([
    404, 200,
  ]);
  expect((await watching(request(1, "ping"))).status).toBe(404);
});

test("a broken stream is resumed from Last-Event-ID, as far as the store reaches", async () => {
  const proceed = deferred();
  const work = async ({ log }) => (await log("info", 1), await proceed, await log("info", 2), says("done"));
  const server = serverWith({ work });
  const session = await openSession((await listening(server, { maxStoredEventBytes: 3000 })).url);
  const response = await session(call("work"));
  const first = response.events();
  await eventually(() => expect(first).toMatchObject([{ message: "" }, { message: { params: { data: 1 } } }]));
  response.stream.destroy();
  proceed.resolve();
  await server.sendLoggingMessage({ level: "info", data: "for another stream" });

  const resume = () => session(undefined, { method: "GET", headers: { "last-event-id": first[1].id } });
  const resumed = await resume();
  const second = resumed.events();
  await once(resumed.stream, "end");
  expect(second.filter(({ message }) => message)).toMatchObject([
    { message: { params: { data: 2 } } },
    { message: { result: says("done") } },
  ]);

  for (let data = 0; data < 100; data++) await server.sendLoggingMessage({ level: "info", data });
  expect((await resume()).status).toBe(400);
  const own = (await session(undefined, { method: "GET" })).events();
  await eventually(() => expect(own.at(-1).message.params.data).toBe(99));
  expect(own.length).toBeLessThan(15);
});

test("a silent request is kept alive", async () => {
  const release = deferred();
  const response = await callStateless(
    (await listening(serverWith({ wait: () => release }), { keepAliveMs: 10 })).url,
    "wait",
  );
  const events = response.events();
  release.resolve(says("done"));
  await eventually(() => expect(events).toMatchObject([{ message: { result: says("done") } }]));
});

test("a stateless-only server has no sessions", async () => {
  const url = await simple({}, { supportedProtocolVersions: [STATELESS] });
  const headers = { "mcp-session-id": "ignored" };
  expect([
    (await send(url, { method: "GET", headers })).status,
    (await callStateless(url, "a", { headers })).status,
  ]).toEqual([405, 200]);
  expect((await (await send(url, { body: request(1, "initialize", hello()) })).json()).error.message).toContain(
    STATELESS,
  );
});

test("shutting down refuses new requests, finishes running ones and ends subscriptions", async () => {
  const release = deferred();
  const wait = vi.fn(() => release);
  const running = await listening(serverWith({ wait }), { shutdownGraceMs: 60_000 });
  const headers = { "mcp-protocol-version": STATELESS, "mcp-method": "subscriptions/listen" };
  const events = (
    await send(running.url, { headers, body: request(1, "subscriptions/listen", stateless({ notifications: {} })) })
  ).events();
  const calls = [callStateless(running.url, "wait"), (await openSession(running.url))(call("wait"))];
  await eventually(() => expect(wait).toHaveBeenCalledTimes(2));

  const closing = running.close();
  expect((await callStateless(running.url, "wait")).status).toBe(503);
  await eventually(() => expect(events.at(-1).message).toHaveProperty("result"));
  release.resolve(says("done"));
  for (const response of calls) expect(saidIn((await (await response).json()).result)).toBe("done");
  await closing;
  expect(running.httpServer.listening).toBe(false);
});
