import express from "express";
import { SSEClientTransport } from "mcpgen/client";
import { toNodeHandler } from "mcpgen/node";
import { expect, test, vi } from "vitest";
import { callStateless, mount, send } from "../support/http.js";
import {
  connectOver,
  ERAS,
  failure,
  HANDSHAKE,
  listening,
  saidIn,
  says,
  serverWith,
  STATELESS,
} from "../support/peers.js";
import { eventually, hello, request } from "../support/raw.js";
import { clientOver, handlerOf, inTurn, postOver } from "./fleet.js";

const rooted = { capabilities: { roots: {} }, handlers: { "roots/list": () => ({ roots: [{ uri: "file:///a" }] }) } };

test("each session has a server of its own, which knows its client and closes with it", async () => {
  const made = [];
  const factory = async (context) => {
    const server = serverWith({
      who: () => says([context.authInfo.clientId, roots, server.server.getClientCapabilities()]),
    });
    let roots;
    server.server.oninitialized = async () => ({ roots } = await server.server.listRoots());
    made.push({ context, server, onclose: (server.server.onclose = vi.fn()), close: vi.spyOn(server, "close") });
    return server;
  };
  const fetch = inTurn(handlerOf(factory, { authenticate: ({ headers }) => ({ clientId: headers.get("x-user") }) }));
  const connectAs = (user) =>
    clientOver(fetch, { ...rooted, headers: { "x-user": user }, heard: ["tools/list_changed"] });
  const [ada, bob] = [await connectAs("ada"), await connectAs("bob")];
  const told = ["ada", [{ uri: "file:///a" }], { roots: {} }];
  await eventually(async () => expect(JSON.parse(saidIn(await ada.callTool({ name: "who" })))).toEqual(told));
  expect(made[1].context).toMatchObject({
    sessionId: bob.transport.sessionId,
    requestInfo: { headers: { "x-user": "bob" } },
  });

  made[0].server.registerTool("more", {}, () => says(""));
  await eventually(() => expect(ada.heard).toHaveLength(1));
  await ada.close();
  expect(made.map(({ onclose, close }) => [onclose.mock.calls.length, close.mock.calls.length])).toEqual([
    [1, 1],
    [0, 0],
  ]);
  expect(bob.heard).toEqual([]);
});

test("the servers of single requests share request state, changes and rate limits, and are all closed", async () => {
  let open = 0;
  const factory = () => {
    const work = async ({ listRoots }) => {
      await listRoots();
      await server.sendResourceUpdated({ uri: "x://a" });
      return says("done");
    };
    const options = { capabilities: { resources: {} }, rateLimits: { toolCalls: { limit: 2, windowMs: 1e7 } } };
    const server = serverWith({ work }, options);
    open++;
    server.server.onclose = () => open--;
    return server;
  };
  const heard = ["resources/updated", "tools/list_changed"];
  const client = await clientOver(inTurn(handlerOf(factory)), { version: STATELESS, ...rooted, heard });
  await client.subscribeResource({ uri: "x://a" });
  expect(saidIn(await client.callTool({ name: "work" }))).toBe("done");
  await expect(client.callTool({ name: "work" })).rejects.toMatchObject(failure(-32603, "toolCalls"));
  await eventually(() => expect(client.heard).toMatchObject([{ params: { uri: "x://a" } }]));
  await client.close();
  await eventually(() => expect(open).toBe(0));
});

test.for(ERAS)("a factory that fails is a 500 for the client and a report for the owner, on %s", async (version) => {
  const onerror = vi.fn();
  const fetch = inTurn(handlerOf(() => Promise.reject(new Error("Secret")), { onerror }));
  await expect(clientOver(fetch, { version })).rejects.not.toMatchObject({
    message: expect.stringContaining("Secret"),
  });
  expect(onerror.mock.lastCall).toMatchObject([
    {
      cause: { message: "Secret" },
      method: version === HANDSHAKE ? "initialize" : "server/discover",
      requestId: expect.anything(),
    },
  ]);
});

test("a factory may give one server again and again", async () => {
  const server = serverWith({ a: () => says("a") });
  const fetch = inTurn(handlerOf(() => server));
  const [first, second] = [await clientOver(fetch), await clientOver(fetch)];
  await first.close();
  expect(saidIn(await second.callTool({ name: "a" }))).toBe("a");
});

test("with stateless: true, the owner is told once that oninitialized cannot do its work", async () => {
  const onerror = vi.fn();
  const factory = () => Object.assign(serverWith({}).server, { oninitialized() {} });
  const fetch = inTurn(handlerOf(factory, { stateless: true, onerror }));
  for (const id of [1, 2]) await postOver(fetch, request(id, "initialize", hello(HANDSHAKE)));
  expect(onerror.mock.calls).toMatchObject([[{ message: expect.stringContaining("oninitialized") }]]);
});

test("a body that a framework has read is the third argument, and its lack is named", async () => {
  const onerror = vi.fn();
  const handler = toNodeHandler(serverWith({ a: () => says("a") }), { onerror });
  const take = (incoming, response) => {
    const { body } = incoming;
    delete incoming.body;
    handler(incoming, response, incoming.headers["x-forget"] ? undefined : body);
  };
  const url = await mount(express().use(express.json(), take));
  expect(saidIn((await (await callStateless(url, "a")).json()).result)).toBe("a");
  expect((await callStateless(url, "a", { headers: { "x-forget": "1" } })).status).toBe(500);
  expect(onerror.mock.lastCall[0].message).toContain("third argument");
});

test("HTTP+SSE is served on two paths, and the second takes nothing else", async () => {
  const onsessionclosed = vi.fn();
  const { url } = await listening(() => serverWith({ a: () => says("a") }), { sse: {}, onsessionclosed });
  const client = await connectOver(new SSEClientTransport(new URL("/sse", url)));
  expect(saidIn(await client.callTool({ name: "a" }))).toBe("a");
  const messages = new URL("/messages", url);
  expect((await send(messages, { body: request(1, "initialize", hello()) })).status).toBe(400);
  expect((await callStateless(messages, "a")).status).toBe(400);
  expect((await callStateless(new URL("?sessionId=none", messages), "a")).status).toBe(404);
  await client.close();
  await eventually(() => expect(onsessionclosed).toHaveBeenCalledOnce());
});
