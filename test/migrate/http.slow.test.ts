import { once } from "node:events";
import { createServer } from "node:http";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { expect, onTestFinished, test, vi } from "vitest";
import { beforeAndAfter, migrated, SDK } from "./project.js";

/** A server whose one tool says for whom it was made, and how often it has been called. */
const program = (routes) => `import { randomUUID } from "node:crypto";
import express from "express";
import { McpServer } from "${SDK}/server/mcp.js";
import { SSEServerTransport } from "${SDK}/server/sse.js";
import { StreamableHTTPServerTransport } from "${SDK}/server/streamableHttp.js";
import { isInitializeRequest } from "${SDK}/types.js";
export const released = [];
function build(user = "all") {
  const server = new McpServer({ name: "s", version: "1" });
  let calls = 0;
  server.tool("count", () => ({ content: [{ type: "text", text: user + ++calls }] }));
  return server;
}
const userOf = (req) => req.headers["x-user"];
export const app = express().use(express.json());
${routes}`;

const SESSIONS = `const transports: Record<string, StreamableHTTPServerTransport> = {};
app.post("/mcp", async (req, res) => {
  if (!userOf(req)) return void res.status(401).end();
  const sessionId = req.headers["mcp-session-id"];
  let transport;
  if (sessionId && transports[sessionId]) {
    transport = transports[sessionId];
  } else if (!sessionId && isInitializeRequest(req.body)) {
    transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: () => randomUUID(),
      onsessioninitialized: (id) => { transports[id] = transport; },
    });
    transport.onclose = () => {
      delete transports[transport.sessionId];
      released.push(transport.sessionId);
    };
    const server = build(req.get("X-User"));
    await server.connect(transport);
  } else {
    return void res.status(400).json({ error: "No session" });
  }
  await transport.handleRequest(req, res, req.body);
});
async function ofSession(req, res) {
  const transport = transports[req.headers["mcp-session-id"]];
  if (!transport) return void res.status(400).end();
  await transport.handleRequest(req, res);
}
app.get("/mcp", ofSession).delete("/mcp", ofSession);
`;

const SSE = `const open = new Map();
app.get("/sse", async (req, res) => {
  const transport = new SSEServerTransport("/messages", res);
  open.set(transport.sessionId, transport);
  res.on("close", () => open.delete(transport.sessionId));
  await build(req.headers["x-user"]).connect(transport);
});
app.post("/messages", async (req, res) => {
  const transport = open.get(req.query.sessionId);
  if (transport) await transport.handlePostMessage(req, res, req.body);
  else res.status(404).end();
});
`;

/** Each branch returns, and what is left over is refused. The DELETE route closes the transport itself. */
const RETURNING = `const transports = new Map();
app.post("/mcp", async (req, res) => {
  const id = req.headers["mcp-session-id"];
  if (transports.has(id)) {
    await transports.get(id).handleRequest(req, res, req.body);
    return;
  }
  if (!id && isInitializeRequest(req.body)) {
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => transports.set(id, transport),
    });
    const server = build(req.get("X-User"));
    await server.connect(transport);
    await transport.handleRequest(req, res, req.body);
    return;
  }
  res.status(400).end();
});
app.delete("/mcp", async (req, res) => {
  const transport = transports.get(req.headers["mcp-session-id"]);
  if (!transport) return void res.status(404).end();
  await transport.close();
  res.status(200).end();
});
`;

/** Guards that return, in a router of its own. */
const GUARDED = `const transports = {};
const sessionIdOf = (req) => req.headers["mcp-session-id"];
app.use(async (req, res) => {
  if (req.path === "/mcp") {
    const id = sessionIdOf(req);
    if (id) return transports[id].handleRequest(req, res, req.body);
    if (!isInitializeRequest(req.body)) return void res.status(400).end();
    released.push("made");
    const transport = new StreamableHTTPServerTransport({
      sessionIdGenerator: randomUUID,
      onsessioninitialized: (id) => { transports[id] = transport; },
    });
    await build(req.get("X-User")).connect(transport);
    return transport.handleRequest(req, res, req.body);
  }
  res.status(404).end();
});
`;

/** The same table with a cap, and a sweep of idle sessions. */
const LIMITED = `const MOST = 2;
const track = (entry, res) => {
  res.on("close", () => { entry.lastActive = Date.now(); });
};
${SESSIONS.replace("transport = transports[sessionId];", "$&\ntrack(transport, res);").replace(
  "transport = new",
  "if (Object.keys(transports).length >= MOST) return void res.status(503).end();\n$&",
)}
const IDLE = 60 * 60_000;
const sweeper = setInterval(() => {
  for (const one of Object.values(transports)) if (Date.now() - one.lastActive > IDLE) one.close();
}, 60_000);
sweeper.unref();
`;

const stateless = (server) => `app.post("/mcp", async (req, res) => {
  const server = ${server};
  const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: undefined });
  res.on("close", () => { transport.close(); server.close(); });
  await server.connect(transport);
  await transport.handleRequest(req, res, req.body);
});
`;

const LASTING = `const server = build();
const transport = new StreamableHTTPServerTransport({ sessionIdGenerator: randomUUID });
app.all("/mcp", (req, res) => transport.handleRequest(req, res, req.body));
export async function main() {
  await server.connect(transport);
}
`;

async function listen(app) {
  const server = createServer(app).listen(0, "127.0.0.1");
  onTestFinished(() => server.close().closeAllConnections());
  await once(server, "listening");
  return `http://127.0.0.1:${server.address().port}`;
}

async function connect(url, user) {
  const client = new Client({ name: "test", version: "1" });
  const Transport = url.endsWith("/sse") ? SSEClientTransport : StreamableHTTPClientTransport;
  await client.connect(
    new Transport(new URL(url), { requestInit: { headers: { "x-user": user, origin: "https://app.example" } } }),
  );
  onTestFinished(() => client.close());
  return client;
}

test.for([
  ["a table of sessions", SESSIONS, "/mcp", ["a1", "a2", "b1"]],
  ["branches that return", RETURNING, "/mcp", ["a1", "a2", "b1"]],
  ["guards that return", GUARDED, "/mcp", ["a1", "a2", "b1"]],
  ["limits", LIMITED, "/mcp", ["a1", "a2", "b1"]],
  ["HTTP+SSE", SSE, "/sse", ["a1", "a2", "b1"]],
  ["both in one file", SESSIONS + SSE, "/sse", ["a1", "a2", "b1"]],
  ["no sessions", stateless("build()"), "/mcp", ["all1", "all1", "all1"]],
  ["no sessions, and a server made from the request", stateless("build(userOf(req))"), "/mcp", ["a1", "a1", "b1"]],
])("%s", async ([, routes, path, expected]) => {
  const { before, after, text } = await beforeAndAfter(program(routes));
  expect(text).not.toMatch(/transport|new Map/);
  for (const { app } of [before, after]) {
    const url = (await listen(app)) + path;
    const [a, b] = [await connect(url, "a"), await connect(url, "b")];
    const counts = [];
    for (const client of [a, a, b]) counts.push((await client.callTool({ name: "count" })).content[0].text);
    expect(counts).toEqual(expected);
  }
  expect(after.released).toEqual(before.released);
});

test("a DELETE route that closed the transport still ends the session", async () => {
  const { after } = await beforeAndAfter(program(RETURNING));
  const url = `${await listen(after.app)}/mcp`;
  const { transport } = await connect(url, "a");
  const end = () => fetch(url, { method: "DELETE", headers: { "mcp-session-id": transport.sessionId } });
  expect([(await end()).ok, (await end()).status]).toEqual([true, 404]);
});

test("a cap on sessions, and a sweep of idle ones, become options", async () => {
  const { files, left } = await migrated({ "a.ts": program(LIMITED) });
  expect(files["a.ts"]).toContain("maxSessions: MOST,\n  sessionIdleMs: 60 * 60_000,");
  expect(files["a.ts"]).not.toMatch(/track|sweeper|IDLE|503/);
  expect(left).toEqual([]);
  const billing = await migrated({ "a.ts": program(LIMITED.replace("one.close()", "bill(one), one.close()")) });
  expect(billing.left).toEqual([expect.stringContaining("this HTTP set-up is left as it is")]);
});

test("a health check still counts the sessions", async () => {
  const health =
    'app.get("/health", (req, res) => { const open = Object.keys(transports).length; res.json({ open }); });';
  const { before, after } = await beforeAndAfter(program(SESSIONS + health));
  for (const { app } of [before, after]) {
    const url = await listen(app);
    await connect(`${url}/mcp`, "a");
    expect(await (await fetch(`${url}/health`)).json()).toEqual({ open: 1 });
  }
});

test("one transport for ever, which another function connects", async () => {
  const { before, after } = await beforeAndAfter(program(LASTING));
  for (const { app, main } of [before, after]) {
    await main();
    const client = await connect(`${await listen(app)}/mcp`, "a");
    expect((await client.callTool({ name: "count" })).content[0].text).toBe("all1");
  }
});

test("every comment in the session code is kept, once", async () => {
  let count = 0;
  const routes = (SESSIONS + SSE).replaceAll("\n", () => ` // beside ${count}.\n/* above ${count++}. */\n`);
  const { files, left } = await migrated({ "a.ts": program(routes) });
  const commentsIn = (text) => text.match(/(beside|above) \d+\./g).sort();
  expect(commentsIn(files["a.ts"])).toEqual(commentsIn(routes));
  expect(left).toEqual([]);
});

test("a route keeps its own check of the caller, and its clean-up", async () => {
  const { after } = await beforeAndAfter(program(SESSIONS));
  const url = `${await listen(after.app)}/mcp`;
  await expect(connect(url, "")).rejects.toMatchObject({ code: 401 });
  const { transport } = await connect(url, "a");
  const { sessionId } = transport;
  await transport.terminateSession();
  await vi.waitFor(() => expect(after.released).toEqual([sessionId]), 20_000);
});

test.for([
  [
    "checks who owns a session",
    "transport = transports[sessionId];",
    "if (owners[sessionId] !== userOf(req)) return res.status(404).end();",
  ],
  ["lists its sessions", "app.get(", 'app.get("/health", (req, res) => res.json(Object.keys(transports)));'],
  ["sends on a transport", "app.get(", "export const tell = (id, message) => transports[id].send(message);"],
  [
    "refuses some for another reason",
    "transport = transports[sessionId];",
    "if (!req.query.key) return res.status(400).end();",
  ],
  ["gives each session a store of its own", "onsessioninitialized", "eventStore: new RedisEvents(req.ip),"],
])("a set-up that %s is left whole", async ([, place, addition]) => {
  const routes = SESSIONS.replace(place, `${addition}\n${place}`);
  const { files, left } = await migrated({ "a.ts": program(routes) });
  expect(files["a.ts"]).toContain(routes);
  expect(left).toEqual([expect.stringContaining("this HTTP set-up is left as it is, because")]);
});

test("an event store that is not in memory, and the check of Host that an app made, are kept", async () => {
  const code = program(SESSIONS.replace("onsessioninitialized", "eventStore: redis.events, onsessioninitialized"))
    .replace('import express from "express"', `import { createMcpExpressApp } from "${SDK}/server/express.js"`)
    .replace("express().use(express.json())", "createMcpExpressApp()");
  const { files, left } = await migrated({ "a.ts": code });
  expect(files["a.ts"]).toContain('eventStore: redis.events,\n  allowedHosts: ["localhost"],');
  expect(files["a.ts"]).toMatch(/import express from "express";[^]*app = express\(\).use\(express.json\(\)\)/);
  expect(left).toEqual([]);
});

test("the handler of 2.x, adapted to Node", async () => {
  const { before, after } = await beforeAndAfter(`
    import { createMcpHandler, McpServer } from "@modelcontextprotocol/server";
    export const handler = createMcpHandler(() => new McpServer({ name: "two", version: "1" }));`);
  for (const { handler } of [before, after]) {
    const client = new Client({ name: "test", version: "1" });
    const fetch = (url, init) => handler.fetch(new Request(url, init));
    await client.connect(new StreamableHTTPClientTransport(new URL("https://mcp.example/mcp"), { fetch }));
    expect(client.getServerVersion().name).toBe("two");
    await client.close();
  }
  const { files } = await migrated({
    "a.js": `import { toNodeHandler } from "@modelcontextprotocol/node";
import { createMcpHandler } from "@modelcontextprotocol/server";
app.all("/mcp", toNodeHandler(createMcpHandler(build)));\n`,
  });
  expect(files["a.js"]).toBe(`import { toNodeHandler } from "mcpgen/node";
app.all("/mcp", toNodeHandler(build, { stateless: true, allowedHosts: "*", allowedOrigins: "*" }));\n`);
});
