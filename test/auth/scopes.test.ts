import { EventEmitter } from "node:events";
import { SSEClientTransport, StreamableHTTPClientTransport } from "mcpgen/client";
import { createMcpHandler, McpServer, ResourceTemplate } from "mcpgen/server";
import { resumeTask, startTask, taskClient, taskServer } from "mcpgen/tasks";
import { expect, onTestFinished, test } from "vitest";
import { HANDSHAKE, STATELESS } from "../support/peers.js";
import { key, setUp } from "./signing-issuer.js";
import { connected, INFO } from "./world.js";

const ADDRESS = "http://localhost/mcp";
const scopes = ["write"];
const CHALLENGE = /error="insufficient_scope".*scope="write", resource_metadata=/;
const FORBIDDEN = { data: { status: 403, headers: { "www-authenticate": expect.stringMatching(CHALLENGE) } } };

const HOSTS = {
  "one server": {},
  "a factory": { isFactory: true },
  "no sessions": { stateless: true },
  "a factory without sessions": { isFactory: true, stateless: true },
};

async function host({ isFactory, ...options }) {
  const [ran, tasks] = [[], taskServer({ pollIntervalMs: 10 })];
  const broker = new EventEmitter();
  const bus = {
    publish: (message) => broker.emit("message", message),
    subscribe: (listener) => (broker.on("message", listener), () => broker.off("message", listener)),
  };
  async function make() {
    const server = new McpServer(INFO, { extensions: [tasks], bus });
    const tool = (name) => () => (ran.push(name), { content: [{ type: "text", text: name }] });
    server.registerTool("open", {}, tool("open"));
    server.registerTool("write", { scopes }, tool("write"));
    server.registerTool("build", { scopes, execution: { taskSupport: "required" } }, tool("build"));
    server.registerPrompt("draft", { scopes, complete: { topic: () => ["plan"] } }, () => ({ messages: [] }));
    const template = new ResourceTemplate("notes:///{id}", { complete: { id: () => ["plan"] } });
    server.registerResource("note", template, { scopes }, () => ({ contents: [] }));
    return server;
  }
  const handler = createMcpHandler(isFactory ? make : await make(), { auth: setUp().auth, ...options });
  onTestFinished(() => handler.close());
  const here = { ran, token: await key.sign(), fetch: (url, init) => handler.fetch(new Request(url, init)) };
  here.connect = (version, Transport = StreamableHTTPClientTransport) =>
    connected(new Transport(ADDRESS, { fetch: here.fetch, authProvider: { token: () => here.token } }), {
      supportedProtocolVersions: [version],
      extensions: [taskClient()],
    });
  return here;
}

const argument = { name: "id", value: "" };
const WAYS = [
  (client) => client.callTool({ name: "write" }, { onprogress() {} }),
  (client) => client.callTool({ name: "build" }),
  (client) => client.getPrompt({ name: "draft" }),
  (client) => client.readResource({ uri: "NOTES:///plan" }),
  (client) => client.complete({ ref: { type: "ref/prompt", name: "draft" }, argument }),
  (client) => client.complete({ ref: { type: "ref/resource", uri: "notes:///{id}" }, argument }),
];

async function expectGuarded(here, client) {
  for (const way of WAYS) await expect(way(client)).rejects.toMatchObject(FORBIDDEN);
  await expect(client.subscribeResource({ uri: "notes:///plan" })).rejects.toMatchObject(FORBIDDEN);
  expect(here.ran).toEqual([]);
  here.token = await key.sign({ scope: "write" });
  for (const way of WAYS) await way(client);
}

const CASES = Object.keys(HOSTS).flatMap((name) => [HANDSHAKE, STATELESS].map((version) => [name, version]));

test.for(CASES)("with %s on %s, every way gives the 403", async ([name, version]) => {
  const here = await host(HOSTS[name]);
  await expectGuarded(here, await here.connect(version));
});

test.for(["one server", "a factory"])("with %s on HTTP+SSE, every way gives the 403", async (name) => {
  const here = await host({ ...HOSTS[name], sse: true });
  await expectGuarded(here, await here.connect(HANDSHAKE, SSEClientTransport));
});

test.for(CASES)("with %s on %s, a task needs the scopes of its tool", async ([name, version]) => {
  const here = await host(HOSTS[name]);
  const [narrow, wide] = [here.token, await key.sign({ scope: "write" })];
  here.token = wide;
  const client = await here.connect(version);
  const task = resumeTask(client, (await startTask(client, { name: "build" })).id);
  expect((await task.result()).content[0].text).toBe("build");
  here.token = narrow;
  for (const way of ["status", "result", "cancel"]) await expect(task[way]()).rejects.toMatchObject(FORBIDDEN);
  if (version !== HANDSHAKE) return;
  expect((await client.request({ method: "tasks/list" })).tasks).toEqual([]);
  here.token = wide;
  expect((await client.request({ method: "tasks/list" })).tasks).toHaveLength(1);
});

test.for(Object.keys(HOSTS))(
  "with %s, a batch that is allowed in part gets the 403, and none of it runs",
  async (name) => {
    const here = await host(HOSTS[name]);
    const headers = { "content-type": "application/json", accept: "application/json, text/event-stream" };
    const post = (body) =>
      here.fetch(ADDRESS, {
        method: "POST",
        headers: { ...headers, authorization: `Bearer ${here.token}` },
        body: JSON.stringify(body),
      });
    const params = { protocolVersion: "2025-03-26", capabilities: {}, clientInfo: INFO };
    const opened = await post({ jsonrpc: "2.0", id: 0, method: "initialize", params });
    headers["mcp-session-id"] = opened.headers.get("mcp-session-id");
    const batch = ["open", "write"].map((id) => ({ jsonrpc: "2.0", id, method: "tools/call", params: { name: id } }));
    const refused = await post(batch);
    expect([refused.status, here.ran]).toEqual([403, []]);
    expect(refused.headers.get("www-authenticate")).toMatch(CHALLENGE);
    here.token = await key.sign({ scope: "write" });
    expect(await (await post(batch)).json()).toHaveLength(2);
    expect(here.ran).toEqual(["open", "write"]);
  },
);
