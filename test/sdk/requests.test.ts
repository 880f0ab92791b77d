import { McpError } from "mcpgen";
import { Server } from "mcpgen/server";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import {
  aborted,
  connect,
  deferred,
  ERAS,
  failure,
  form,
  HANDSHAKE,
  info,
  saidIn,
  says,
  serverWith,
  WAYS,
} from "../support/peers.js";
import { notification, rawServer } from "../support/raw.js";

describe.for(WAYS)("$version, $via", (way) => {
  test("progress arrives in order, and only when it grows", async () => {
    const work = async ({ progress }) => {
      for (const done of [0, 1, 1, 2]) await progress(done, 2, `at ${done}`);
      return says("done");
    };
    const client = await connect(serverWith({ work }), way);
    const reports = [];
    await client.callTool({ name: "work" }, { onprogress: (report) => reports.push(report) });
    expect(reports).toEqual([0, 1, 2].map((progress) => ({ progress, total: 2, message: `at ${progress}` })));
  });

  test("cancelling aborts the handler, and no response follows", async () => {
    const [started, stopped] = [deferred(), deferred()];
    const wait = async ({ signal }) => {
      started.resolve();
      stopped.resolve(await aborted(signal));
      return says("too late");
    };
    const client = await connect(serverWith({ wait }), way);
    const controller = new AbortController();
    const call = client.callTool({ name: "wait" }, { signal: controller.signal });
    await started;
    controller.abort(new Error("Enough"));
    await expect(call).rejects.toThrow("Enough");
    await stopped;
    await client.ping();
    expect(JSON.stringify(client.wire ?? [])).not.toContain("too late");
    expect(client.errors).toEqual([]);
  });

  test("closing rejects each pending call and aborts its handler", async () => {
    const started = deferred();
    const client = await connect(serverWith({ wait: ({ signal }) => new Promise(() => started.resolve(signal)) }), way);
    const call = client.callTool({ name: "wait" }).catch((error) => error);
    const signal = await started;
    await client.close();
    expect(await call).toMatchObject(failure("CONNECTION_CLOSED"));
    await aborted(signal);
  });

  test("a handler sees the request's _meta", async () => {
    const client = await connect(serverWith({ meta: ({ _meta }) => says(_meta.trace) }), way);
    expect(saidIn(await client.callTool({ name: "meta", _meta: { trace: "abc" } }))).toBe("abc");
  });

  test("a result that is invalid or cannot be serialised fails only its own request", async () => {
    const circular = {};
    circular.self = circular;
    const tools = {
      invalid: () => ({ content: 42 }),
      nothing() {},
      big: () => ({ content: [], n: 1n }),
      circular: () => ({ content: [], circular }),
    };
    const client = await connect(serverWith({ ...tools, fine: () => says("fine") }), way);
    for (const name of Object.keys(tools))
      await expect(client.callTool({ name })).rejects.toMatchObject({ code: -32603 });
    expect(saidIn(await client.callTool({ name: "fine" }))).toBe("fine");
  });

  test("a custom notification reaches its handler", async () => {
    const server = new Server(info);
    const heard = new Promise((resolve) =>
      server.setNotificationHandler("acme/hello", { params: { n: z.number() } }, resolve),
    );
    await (await connect(server, way)).notification({ method: "acme/hello", params: { n: 1 } });
    expect(await heard).toEqual({ n: 1 });
  });

  test("custom methods are checked against their schemas", async () => {
    const server = new Server(info);
    const result = z.object({ sum: z.number() });
    server.setRequestHandler(
      "acme/add",
      { params: { a: z.number(), b: z.number().default(1) }, result },
      ({ a, b }) => ({ sum: a ? a + b : "none" }),
    );
    const client = await connect(server, way);
    const add = (params, schema = result) => client.request({ method: "acme/add", params }, schema);
    expect(await add({ a: 2 })).toEqual({ sum: 3 });
    await expect(add({ a: "2" })).rejects.toMatchObject(failure(-32602, "/a"));
    await expect(add({ a: 0 })).rejects.toMatchObject(failure(-32603, "/sum"));
    await expect(add({ a: 2 }, { required: ["product"] })).rejects.toMatchObject(failure("INVALID_RESULT", "/product"));
    await expect(client.request({ method: "acme/none" }, result)).rejects.toMatchObject({ code: -32601 });
  });
});

test("a silent peer fails at maxTotalTimeout, and is told", async () => {
  const server = rawServer();
  const call = (await server.connect()).listTools({}, { timeout: 5000, maxTotalTimeout: 50 });
  await expect(call).rejects.toMatchObject(failure("REQUEST_TIMEOUT", "50 ms (maxTotalTimeout)"));
  const { id } = await server.find(({ method }) => method === "tools/list");
  expect((await server.find(({ method }) => method === "notifications/cancelled")).params.requestId).toBe(id);
});

test("progress restarts the timeout, up to maxTotalTimeout", async ({ onTestFinished }) => {
  const server = rawServer();
  const client = await server.connect();
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const failed = vi.fn();
  client.listTools({}, { timeout: 100, resetTimeoutOnProgress: true, maxTotalTimeout: 350 }).catch(failed);
  for (let progress = 0; progress < 4; progress++) {
    await vi.advanceTimersByTimeAsync(80);
    server.send(notification("progress", { progress, progressToken: server.inbox.at(-1).params._meta.progressToken }));
  }
  expect(failed).not.toHaveBeenCalled();
  await vi.advanceTimersByTimeAsync(40);
  expect(failed.mock.calls).toMatchObject([[failure("REQUEST_TIMEOUT", "maxTotalTimeout")]]);
});

test("a server pings its client, which needs no handler", async () => {
  const server = new Server(info);
  await connect(server, { version: HANDSHAKE });
  expect(await server.ping({ timeout: 5000 })).toEqual({});
});

describe.for(ERAS)("middleware on %s", (version) => {
  test("sees both directions on both sides, outermost first", async () => {
    const log = [];
    const audit = (name) => (request, next) => {
      if (/call|roots/.test(request.method)) log.push(`${name} ${request.direction} ${request.method}`);
      return next();
    };
    const server = serverWith({ roots: async ({ listRoots }) => says(await listRoots()) })
      .use(audit("outer"))
      .use(audit("inner"));
    const client = await connect(server, {
      version,
      capabilities: { roots: {} },
      handlers: { "roots/list": () => ({ roots: [] }) },
    });
    await client.use(audit("client")).callTool({ name: "roots" });
    expect([...new Set(log)]).toEqual([
      "client outgoing tools/call",
      "outer incoming tools/call",
      "inner incoming tools/call",
      "outer outgoing roots/list",
      "inner outgoing roots/list",
      "client incoming roots/list",
    ]);
  });

  test("can change a request, or ask a person and refuse it", async () => {
    const run = vi.fn(() => says("ran"));
    const server = serverWith({ run }).use(async ({ method, params, extra }, next) => {
      if (method !== "tools/call") return next();
      if ((await extra.elicitInput(form())).action !== "accept") throw new McpError(403, "Declined");
      return next({ params: { ...params, name: "run" } });
    });
    const actions = ["decline", "accept"];
    const handlers = { "elicitation/create": () => ({ action: actions.shift() }) };
    const client = await connect(server, { version, capabilities: { elicitation: {} }, handlers });
    await expect(client.callTool({ name: "run" })).rejects.toMatchObject(failure(403, "Declined"));
    expect(saidIn(await client.callTool({ name: "alias" }))).toBe("ran");
    expect(run).toHaveBeenCalledOnce();
  });
});
