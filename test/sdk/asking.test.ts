import { McpError } from "mcpgen";
import { Server } from "mcpgen/server";
import { describe, expect, test, vi } from "vitest";
import {
  aborted,
  connect,
  deferred,
  failure,
  form,
  HANDSHAKE,
  info,
  saidIn,
  says,
  serverWith,
  STATELESS,
  text,
  WAYS,
} from "../support/peers.js";
import { rawClient, rawServer, stateless } from "../support/raw.js";

const capabilities = { roots: {}, sampling: {}, elicitation: { form: {}, url: {} } };
const question = { messages: [{ role: "user", content: text("Why?") }], maxTokens: 9 };
const handlers = {
  "roots/list": () => ({ roots: [{ uri: "file:///home" }] }),
  "sampling/createMessage": () => ({ role: "assistant", content: text("Because"), model: "m" }),
  "elicitation/create": ({ params }) => ({ action: "accept", content: params.url ? undefined : { name: "Ada" } }),
};

describe.for(WAYS)("$version, $via", (way) => {
  const outcomeOf = async (ask, options) => {
    const client = await connect(serverWith({ ask: async (extra) => says(await ask(extra)) }), {
      ...way,
      capabilities,
      handlers,
      ...options,
    });
    return client.callTool({ name: "ask" }).then(saidIn, (error) => `${error.code} ${error.message}`);
  };

  test("one handler asks for roots, sampling and both kinds of elicitation", async () => {
    const outcome = await outcomeOf(async ({ listRoots, createMessage, elicitInput }) => {
      const [{ roots }, { content }] = await Promise.all([listRoots(), createMessage(question)]);
      const filled = await elicitInput(
        form({ name: { type: "string", default: "Bob" }, ratio: { type: "number", default: 0.5 } }),
      );
      const visited = await elicitInput({ mode: "url", message: "Go", url: "https://example.com" });
      return [roots[0].uri, content.text, filled.content, visited.action];
    });
    expect(JSON.parse(outcome)).toEqual(["file:///home", "Because", { name: "Ada", ratio: 0.5 }, "accept"]);
  });

  test("once runs once, while the rest may run again", async () => {
    const [work, start] = [vi.fn(() => ({ id: 7 })), vi.fn()];
    const outcome = await outcomeOf(async ({ once, listRoots }) => {
      start();
      const kept = await once("order", work);
      await listRoots().catch(() => {});
      await listRoots();
      return kept;
    });
    expect([outcome, work.mock.calls.length, start.mock.calls.length]).toEqual([
      '{"id":7}',
      1,
      way.version === STATELESS ? 2 : 1,
    ]);
  });

  test("what does not fit is refused", async () => {
    expect(await outcomeOf(({ elicitInput }) => elicitInput(form({ name: { type: "number" } })))).toContain(
      "/content/name",
    );
    const webRoots = { "roots/list": () => ({ roots: [{ uri: "https://example.com" }] }) };
    expect(await outcomeOf(({ listRoots }) => listRoots(), { handlers: webRoots })).toContain("file://");
    const unanswered = [{ role: "assistant", content: { type: "tool_use", id: "1", name: "a", input: {} } }];
    expect(await outcomeOf(({ createMessage }) => createMessage({ ...question, messages: unanswered }))).toContain(
      "tool_result",
    );
    const lacking = await outcomeOf(({ createMessage }) => createMessage({ ...question, tools: [] }));
    expect(lacking).toContain('"sampling.tools"');
    expect(lacking.startsWith("-32021")).toBe(way.version === STATELESS);
  });

  test("cancelling a call aborts the question that it put", async () => {
    const asked = deferred();
    const waiting = { "roots/list": (_, { signal }) => new Promise(() => asked.resolve(signal)) };
    const client = await connect(serverWith({ ask: ({ listRoots }) => listRoots() }), {
      ...way,
      capabilities,
      handlers: waiting,
    });
    const controller = new AbortController();
    const call = client.callTool({ name: "ask" }, { signal: controller.signal });
    const signal = await asked;
    controller.abort(new Error("Enough"));
    await expect(call).rejects.toThrow("Enough");
    await aborted(signal);
  });
});

describe("requestState", () => {
  const key = "k".repeat(32);
  const ask = async ({ once, listRoots }) =>
    says([await once("secret", () => "hidden"), await listRoots({}, { key: "r" })]);
  const instance = async (requestState) => {
    const peer = await rawClient(serverWith({ ask, other: ask }, { requestState }));
    return (params) =>
      peer.ask("tools/call", stateless({ name: "ask", arguments: { a: 1, b: 2 }, ...params }, capabilities));
  };
  const retryOf = async (call) => ({
    requestState: (await call()).result.requestState,
    inputResponses: { r: { roots: [] } },
  });

  test("opens on any instance with the key, and hides what it holds", async () => {
    const retry = await retryOf(await instance({ key }));
    expect(retry.requestState.split(".").map(atob).join()).not.toContain("hidden");
    const { result } = await (await instance({ key }))({ ...retry, arguments: { b: 2, a: 1 } });
    expect(saidIn(result)).toBe('["hidden",{"roots":[]}]');
  });

  test("is refused when changed, moved to another request, or opened with another key", async () => {
    const call = await instance({ key });
    const retry = await retryOf(call);
    const { requestState } = retry;
    const flipped = (requestState[0] === "A" ? "B" : "A") + requestState.slice(1);
    const changes = [flipped, `${requestState}.`, ""].map((requestState) => ({ requestState }));
    for (const change of [...changes, { name: "other" }, { arguments: { a: 2, b: 2 } }]) {
      expect((await call({ ...retry, ...change })).error).toMatchObject(failure(-32602, "requestState"));
    }
    expect((await (await instance())(retry)).error.code).toBe(-32602);
    expect(() => serverWith({}, { requestState: { key: "short" } })).toThrow("32 bytes");
  });

  test("expires", async () => {
    const call = await instance({ ttlMs: 0 });
    expect((await call(await retryOf(call))).error).toMatchObject(failure(-32602, "expired"));
  });
});

test("a question that has changed is asked again", async () => {
  const counts = [3, 5, 5];
  const server = serverWith({
    clean: async ({ elicitInput }) => says(await elicitInput({ ...form(), message: `Delete ${counts.shift()}?` })),
  });
  const elicit = vi.fn(() => ({ action: "accept" }));
  await (
    await connect(server, { capabilities, handlers: { "elicitation/create": elicit } })
  ).callTool({ name: "clean" });
  expect(elicit.mock.calls.map(([{ params }]) => params.message)).toEqual(["Delete 3?", "Delete 5?"]);
});

test("a client answers a bounded number of rounds, in bounded time", async () => {
  const server = rawServer(
    { "tools/call": { resultType: "input_required", inputRequests: { r: { method: "roots/list" } } } },
    STATELESS,
  );
  const client = await server.connect({ capabilities, handlers, maxInputRounds: 3 });
  await expect(client.callTool({ name: "a" })).rejects.toMatchObject(failure("LIMIT_EXCEEDED", "maxInputRounds"));
  expect(server.inbox.filter(({ method }) => method === "tools/call")).toHaveLength(4);
  client.setRequestHandler("roots/list", () => new Promise(() => {}));
  await expect(client.callTool({ name: "a" }, { maxTotalTimeout: 30 })).rejects.toMatchObject(
    failure("REQUEST_TIMEOUT"),
  );
});

test("a stateless revision has no way to ask during a list", async () => {
  const server = new Server(info, { capabilities: { tools: {} } });
  server.setRequestHandler("tools/list", (_, { listRoots }) => listRoots());
  await expect((await connect(server, { capabilities, handlers })).listTools()).rejects.toThrow(
    "roots/list during tools/list",
  );
});

test("outside a handler, a server asks its one client and hears of new roots", async () => {
  const server = new Server(info);
  const changed = new Promise((resolve) =>
    server.setNotificationHandler("notifications/roots/list_changed", () => resolve(server.listRoots())),
  );
  const client = await connect(server, {
    version: HANDSHAKE,
    capabilities: { ...capabilities, roots: { listChanged: true } },
    handlers,
  });
  await client.sendRootsListChanged();
  expect(await changed).toEqual({ roots: [{ uri: "file:///home" }] });
});

test("a tool may demand a URL elicitation by error", async () => {
  const data = { elicitations: [{ mode: "url", elicitationId: "1", message: "Sign in", url: "https://example.com" }] };
  const client = await connect(serverWith({ pay: () => Promise.reject(new McpError(-32042, "Sign in", data)) }), {
    version: HANDSHAKE,
  });
  await expect(client.callTool({ name: "pay" })).rejects.toMatchObject({ code: -32042, data });
});
