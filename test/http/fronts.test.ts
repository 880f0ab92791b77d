import { once } from "node:events";
import { join } from "node:path";
import { getRequestListener } from "@hono/node-server";
import express from "express";
import { Hono } from "hono";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { toNodeHandler } from "mcpgen/node";
import { createMcpHandler } from "mcpgen/server";
import { describe, expect, test } from "vitest";
import { root } from "../support/files.js";
import { callStateless, mount, POST_HEADERS, send } from "../support/http.js";
import { aborted, connectOver, deferred, ERAS, failure, saidIn, says, serverWith } from "../support/peers.js";
import { start } from "../support/processes.js";
import { eventually, hello, request } from "../support/raw.js";

const inExpress =
  (...parsers) =>
  (server, options) =>
    express().all("/mcp", ...parsers, toNodeHandler(server, options));

const FRONTS = {
  "node:http": toNodeHandler,
  Express: inExpress(),
  "Express with a JSON parser": inExpress(express.json()),
  "Express with a raw parser": inExpress(express.raw({ type: "*/*" })),
  Hono(server, options) {
    const handler = createMcpHandler(server, options);
    return getRequestListener(new Hono().all("/mcp", (context) => handler.fetch(context.req.raw)).fetch);
  },
};

describe.for(Object.keys(FRONTS))("%s", (front) => {
  test.for(ERAS)("streams, asks and authenticates on %s", async (version) => {
    const work = async ({ progress, listRoots, authInfo, requestInfo }) => {
      await listRoots();
      await progress(1);
      return says(`${authInfo.clientId} ${requestInfo.headers["x-user"]} é`);
    };
    const authenticate = ({ headers, url }) => ({ clientId: new URL(url).pathname + headers.get("x-user") });
    const url = await mount(FRONTS[front](serverWith({ work }), { authenticate }));
    const transport = new StreamableHTTPClientTransport(url, { headers: { "x-user": "ada" } });
    const client = await connectOver(transport, {
      version,
      capabilities: { roots: {} },
      handlers: { "roots/list": () => ({ roots: [] }) },
    });
    const reports = [];
    expect(saidIn(await client.callTool({ name: "work" }, { onprogress: (one) => reports.push(one) }))).toBe(
      "/mcpada ada é",
    );
    expect([reports, client.errors]).toEqual([[{ progress: 1 }], []]);
  });

  test("refuses a large body, a foreign Host and a foreign Origin", async () => {
    const url = await mount(FRONTS[front](serverWith({}), { maxBodyBytes: 1000 }));
    const large = await callStateless(url, "a", { params: { pad: "x".repeat(2000) } });
    expect([large.status, (await large.json()).error.message]).toEqual([413, expect.stringContaining("maxBodyBytes")]);
    for (const headers of [
      { host: "evil.example" },
      { origin: "https://evil.example" },
      { origin: "null" },
      { origin: "http://localhost.evil.example" },
    ]) {
      expect((await callStateless(url, "a", { headers })).status).toBe(403);
    }
  });

  test("cancels a stateless request whose client has gone", async () => {
    const stopped = deferred();
    const wait = ({ signal, progress }) =>
      progress(1)
        .then(() => aborted(signal))
        .then(stopped.resolve);
    const url = await mount(FRONTS[front](serverWith({ wait })));
    (await callStateless(url, "wait", { params: { _meta: { progressToken: 1 } } })).stream.destroy();
    expect(await stopped).toMatchObject(failure("CONNECTION_CLOSED"));
  });
});

describe.for(["node:http", "Hono"])("%s", (front) => {
  test("a body with no length is limited too", async () => {
    const url = await mount(FRONTS[front](serverWith({}), { maxBodyBytes: 1000 }));
    expect((await send(url, { headers: { "transfer-encoding": "chunked" }, body: " ".repeat(5000) })).status).toBe(413);
  });

  const flooding = async (pace) => {
    const state = { sent: 0 };
    const flood = async ({ progress, signal }) => {
      for (state.signal = signal; state.sent < 1000 && !signal.aborted;)
        await pace(progress(++state.sent, 1000, "x".repeat(100_000)));
      return says("done");
    };
    const url = await mount(FRONTS[front](serverWith({ flood }), { maxBufferedBytes: 1_000_000 }));
    return Object.assign(state, {
      response: await callStateless(url, "flood", { params: { _meta: { progressToken: 1 } } }),
    });
  };

  test("a reader that does not read is cut off", async () => {
    const state = await flooding(() => new Promise(setImmediate));
    await aborted(state.signal);
    expect(state.sent).toBeLessThan(1000);
  });

  test("a handler that awaits its notifications is held back instead", async () => {
    const state = await flooding((sent) => sent);
    expect(state.sent).toBeLessThan(1000);
    const events = state.response.events();
    await eventually(() => expect(events.length).toBe(1001));
  });
});

test("the fetch handler needs no socket, and takes what a framework already knows", async () => {
  const { fetch } = createMcpHandler(serverWith({}), { allowedHosts: ["mcp.example"] });
  const post = (url, context) => fetch(new Request(url, { method: "POST", headers: POST_HEADERS }), context);
  const context = { parsedBody: request(1, "initialize", hello()) };
  expect([
    (await post("https://mcp.example/", context)).status,
    (await post("https://other.example/", context)).status,
  ]).toEqual([200, 403]);
});

test.for(ERAS)("the fetch handler validates arguments where code generation is forbidden, on %s", async (version) => {
  const server = start(process.execPath, [
    "--disallow-code-generation-from-strings",
    join(root, "test/programs/hono-server.js"),
  ]);
  await once(server.child.stdout, "data");
  const client = await connectOver(new StreamableHTTPClientTransport(server.stdout.trim()), { version });
  expect(saidIn(await client.callTool({ name: "double", arguments: { n: 2 } }))).toBe("4");
  expect(await client.callTool({ name: "double", arguments: { n: "2" } })).toHaveProperty("isError", true);
});
