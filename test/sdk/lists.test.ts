import { McpServer, ResourceTemplate, Server } from "mcpgen/server";
import { describe, expect, test } from "vitest";
import { connect, ERAS, failure, HANDSHAKE, info, says, serverWith, STATELESS, WAYS } from "../support/peers.js";
import { eventually, rawClient, rawServer, request, stateless } from "../support/raw.js";

const KINDS = {
  Tools: (server, name) => server.registerTool(name, {}, () => {}),
  Prompts: (server, name) => server.registerPrompt(name, {}, () => {}),
  Resources: (server, name) => server.registerResource(name, `x://${name}`, {}, () => {}),
  ResourceTemplates: (server, name) =>
    server.registerResource(name, new ResourceTemplate(`x://${name}/{id}`), {}, () => {}),
};

async function namesIn(items, each = () => {}) {
  const names = [];
  for await (const { name } of items) each(name, names.push(name));
  return names.join("");
}

test.for(Object.keys(KINDS))("pages of %s stay right while the list changes", async (kind) => {
  const server = new McpServer(info, { pageSize: 2 });
  const handles = Object.fromEntries([..."abcdef"].map((name) => [name, KINDS[kind](server, name)]));
  const client = await connect(server, { version: STATELESS });
  const change = (name) =>
    name === "b" && [handles.a.remove(), handles.c.remove(), handles.e.disable(), KINDS[kind](server, "g")];
  expect(await namesIn(client[`iterate${kind}`](), change)).toBe("abdfg");
  for (const cursor of ["", "nonsense", btoa('["other",0]')]) {
    await expect(client[`list${kind}`]({ cursor })).rejects.toMatchObject(failure(-32602, "cursor"));
  }
});

test("a template's own list is paged too", async () => {
  const server = new McpServer(info, { pageSize: 2 });
  let names = [..."edcb"];
  KINDS.Resources(server, "a");
  const list = () => ({ resources: names.map((name) => ({ name, uri: `y://${name}` })) });
  server.registerResource("many", new ResourceTemplate("y://{id}", { list }), {}, () => {});
  KINDS.Resources(server, "f");
  const client = await connect(server);
  expect(await namesIn(client.iterateResources(), (name) => name === "b" && (names = [..."ced"]))).toBe("abcdef");
});

test("an empty cursor is a cursor, and one seen twice is an error", async () => {
  const page = ({ params }) => ({ prompts: [{ name: params?.cursor === undefined ? "a" : "b" }], nextCursor: "" });
  const client = await rawServer({ "prompts/list": page }).connect();
  const seen = [];
  await expect(namesIn(client.iteratePrompts(), (name) => seen.push(name))).rejects.toMatchObject(
    failure("INVALID_RESULT", "twice"),
  );
  expect(seen).toEqual(["a", "b"]);
});

test("a handle renames, disables and removes", async () => {
  const server = serverWith({ other: () => says("other") });
  const tool = server.registerTool("old", {}, () => says("first"));
  const client = await connect(server);
  tool.update({ name: "new", callback: () => says("second") });
  expect(() => tool.update({ name: "other" })).toThrow("already registered");
  expect(await client.callTool({ name: "new" })).toMatchObject(says("second"));
  tool.disable();
  await expect(client.callTool({ name: "new" })).rejects.toMatchObject({ code: -32602 });
  tool.enable();
  expect(await namesIn(client.iterateTools())).toBe("othernew");
  tool.remove();
  expect([tool.enabled, await namesIn(client.iterateTools())]).toEqual([false, "other"]);
});

describe.for(WAYS)("$version, $via", (way) => {
  test.for(["Tools", "Prompts", "Resources"])("each change to %s is announced", async (kind) => {
    const list = kind.toLowerCase();
    const server = new McpServer(info, { capabilities: { [list]: {} } });
    const client = await connect(server, { ...way, heard: [`${list}/list_changed`] });
    let handle;
    const changes = [
      () => (handle = KINDS[kind](server, "a")),
      () => handle.update({ title: "A" }),
      () => handle.remove(),
    ];
    for (const [index, change] of changes.entries()) {
      change();
      await eventually(() => expect(client.heard).toHaveLength(index + 1));
    }
  });

  test("updates reach only subscribers", async () => {
    const server = new McpServer(info, { capabilities: { resources: {} }, maxSubscriptions: 2 });
    const client = await connect(server, { ...way, heard: ["resources/updated"] });
    for (const uri of ["x://a", "x://b"]) await client.subscribeResource({ uri });
    await expect(client.subscribeResource({ uri: "x://c" })).rejects.toThrow("maxSubscriptions");
    await client.unsubscribeResource({ uri: "x://a" });
    await client.ping();
    for (const uri of ["x://a", "x://c", "x://b"]) await server.sendResourceUpdated({ uri });
    await eventually(() => expect(new Set(client.heard.map(({ params }) => params.uri))).toEqual(new Set(["x://b"])));
  });

  test("each client gets the log levels that it asked for", async () => {
    const levels = ["debug", "info", "notice", "warning", "error", "critical", "alert", "emergency"];
    const server = serverWith({
      log: ({ log }) => Promise.all(levels.map((level) => log(level, 1))).then(() => says("")),
    });
    const clients = await Promise.all(
      [undefined, ...levels].map(() => connect(server, { ...way, heard: ["message"] })),
    );
    await Promise.all(levels.map((level, index) => clients[index].setLoggingLevel(level)));
    await Promise.all(clients.map((client) => client.callTool({ name: "log" })));
    const unasked = way.version === STATELESS ? [] : levels;
    expect(clients.map(({ heard }) => heard.map(({ params }) => params.level))).toEqual([
      ...levels.map((_, index) => levels.slice(index)),
      unasked,
    ]);
  });
});

test("a log message outside a request goes to the sessions that want it", async () => {
  const server = serverWith({});
  const [quiet, curious] = await Promise.all(
    [1, 2].map(() => connect(server, { version: HANDSHAKE, heard: ["message"] })),
  );
  await quiet.setLoggingLevel("error");
  await server.sendLoggingMessage({ level: "info", data: "hello" });
  await Promise.all([quiet.ping(), curious.ping()]);
  expect([quiet.heard.length, curious.heard.length]).toEqual([0, 1]);
});

test.for(ERAS)("a server's own subscribe handler runs on %s, and can refuse", async (version) => {
  const server = new Server(info, { capabilities: { resources: { subscribe: true } } });
  let watchers = 0;
  server.setRequestHandler("resources/subscribe", ({ params }) =>
    params.uri === "x://secret" ? Promise.reject(new Error("No")) : (watchers++, {}),
  );
  server.setRequestHandler("resources/unsubscribe", () => (watchers--, {}));
  const client = await connect(server, { version });
  await expect(client.subscribeResource({ uri: "x://secret" })).rejects.toThrow();
  await client.subscribeResource({ uri: "x://open" });
  expect(watchers).toBe(1);
  await client.unsubscribeResource({ uri: "x://open" });
  await eventually(() => expect(watchers).toBe(0));
});

test("a listen stream is acknowledged first, tagged throughout, and ended with a result", async () => {
  const server = serverWith({ a: () => says("") });
  const peer = await rawClient(server);
  peer.send(
    request(
      0,
      "subscriptions/listen",
      stateless({ notifications: { toolsListChanged: true, promptsListChanged: true } }),
    ),
  );
  await peer.find(Boolean);
  KINDS.Tools(server, "b");
  KINDS.Prompts(server, "c");
  await peer.find(({ method }) => method.endsWith("list_changed"));
  await server.close();
  const _meta = { "io.modelcontextprotocol/subscriptionId": 0 };
  expect(peer.inbox).toMatchObject([
    { method: "notifications/subscriptions/acknowledged", params: { _meta } },
    { method: "notifications/tools/list_changed", params: { _meta } },
    { id: 0, result: { resultType: "complete", _meta } },
  ]);
  expect(peer.inbox[0].params.notifications).toEqual({ toolsListChanged: true });
});

test("a handler set after connecting does not miss the next call's change", async () => {
  const server = serverWith({ grow: () => (KINDS.Tools(server, "grown"), says("")) });
  const client = await connect(server, { version: STATELESS, via: "http" });
  const heard = new Promise((resolve) => client.setNotificationHandler("notifications/tools/list_changed", resolve));
  await client.callTool({ name: "grow" });
  expect(await heard).toMatchObject({ method: "notifications/tools/list_changed" });
});
