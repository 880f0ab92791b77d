import { validate } from "mcpgen/generator";
import { expect, test } from "vitest";
import { info } from "../support/peers.js";
import { hello, notification, request, stateless } from "../support/raw.js";
import { object } from "../support/small-schema.js";

const result = (id, result) => ({ jsonrpc: "2.0", id, result });
const check = (messages) => validate({ file: "trace", input: [messages.map((one) => JSON.stringify(one)).join("\n")] });
const faults = async (messages) =>
  (await check(messages)).problems.map(({ line, pointer, message }) => `${line} ${pointer} ${message}`);
const like = (...starts) => starts.map((start) => expect.stringContaining(start));

const opening = ({ version = "2025-11-25", client = {}, server = { tools: { listChanged: true } } } = {}) => [
  request(0, "initialize", hello(version, client)),
  result(0, { protocolVersion: version, capabilities: server, serverInfo: info }),
  notification("initialized"),
];
const [offer, welcome, ready] = opening();
const sum = {
  name: "sum",
  inputSchema: object({ a: { type: "number" } }),
  outputSchema: object({ total: { type: "number" } }),
};
const listing = (tool = sum) => [request(1, "tools/list"), result(1, { tools: [tool] })];
const call = (args, more) => request(2, "tools/call", { name: "sum", arguments: args, ...more });
const answer = (more) => result(2, { content: [], ...more });

test.for([
  [[call({ a: 1 }), answer({ structuredContent: { total: 1 } })], []],
  [[call({ a: "1" }), answer({ isError: true })], ["6 /params/arguments/a must be a number"]],
  [[call(undefined)], ["6 /params/arguments/a is required"]],
  [[call({ a: 1 }), answer()], ["7 /result/structuredContent is required"]],
  [
    [call({ a: 1 }), answer({ structuredContent: { total: "" } })],
    ["7 /result/structuredContent/total must be a number"],
  ],
  [[notification("tools/list_changed"), call({}), answer()], []],
  [[...opening(), call({}), answer()], []],
])("calls and results are held to the listed tool (%#)", async ([rest, expected]) => {
  expect(await faults([...opening(), ...listing(), ...rest])).toEqual(like(...expected));
});

test("a revision without output schemas needs no structured content, and an unusable schema is counted", async () => {
  expect(await faults([...opening({ version: "2025-03-26" }), ...listing(), call({ a: 1 }), answer()])).toEqual([]);
  const unusable = { name: "sum", inputSchema: object({ a: { $ref: "other.json" } }) };
  expect(await check([...opening(), ...listing(unusable), call({})])).toMatchObject({ invalid: 0, unchecked: 1 });
});

test("a capability must have been declared, where the trace shows the declaration", async () => {
  const link = request(1, "elicitation/create", {
    mode: "url",
    message: "",
    url: "https://a.example",
    elicitationId: "1",
  });
  const uses = [request(1, "prompts/list"), link, notification("resources/list_changed")];
  expect(await faults(uses)).toEqual([]);
  expect(await faults([...opening({ client: { elicitation: {} }, server: { resources: {} } }), ...uses])).toEqual(
    like(
      '"prompts", which the server',
      '"elicitation.url", which the client',
      '"resources.listChanged", which the server',
    ),
  );
  const asking = result(1, { resultType: "input_required", inputRequests: { r: { method: "roots/list" } } });
  const round = (declared) => faults([request(1, "tools/call", stateless({ name: "a" }, declared)), asking]);
  expect([await round({ roots: {} }), await round({})]).toEqual([[], like("2 /result/inputRequests/r/method needs")]);
});

const [list, listed] = listing();
const [withRoots] = opening({ client: { roots: {} } });

test.for([
  [[list, offer, welcome], ["1  was sent before initialize"]],
  [[offer, list, welcome], ["2  was sent before initialize was answered"]],
  [[offer, ready, welcome], ["2  was sent before initialize was answered"]],
  [[withRoots, welcome, request(1, "roots/list"), ready], ["3  was sent before notifications/initialized"]],
  [[offer, request(1, "ping"), welcome, ready], []],
  // One side alone; the end of an earlier session; a probe for a stateless server.
  [[offer, ready, list], []],
  [[list, listed, offer, welcome, ready], []],
  [[request(9, "server/discover", stateless()), offer, welcome, ready], []],
  [[list, listed, listed], ["3 /id was already answered on line 2"]],
  [[list, listed, list, listed], []],
  [[list, request(1, "roots/list"), listed, result(1, { roots: [] })], []],
])("the order of the handshake, and one answer for each id (%#)", async ([messages, expected]) => {
  expect(await faults(messages)).toEqual(like(...expected));
});

const times = { createdAt: "2026-01-01T00:00:00Z", lastUpdatedAt: "2026-01-01T00:00:00Z" };

test("an experimental task is followed to its result, and a tool says whether it takes one", async () => {
  const start = (taskSupport) => [
    ...opening({ server: { tools: {}, tasks: { requests: { tools: { call: {} } } } } }),
    ...listing({ ...sum, execution: { taskSupport } }),
  ];
  const task = [
    call({ a: 1 }, { task: {} }),
    result(2, { task: { taskId: "t", status: "working", ttl: null, ...times } }),
  ];
  const ending = (outcome) =>
    faults([...start("required"), ...task, request(3, "tasks/result", { taskId: "t" }), result(3, outcome)]);
  expect(await ending({ content: [], structuredContent: { total: 1 } })).toEqual([]);
  expect(await ending({})).toEqual(like("9 /result/content is required"));
  expect(await ending({ content: [], structuredContent: {} })).toEqual(like("9 /result/structuredContent/total"));
  expect(await faults([...start("required"), call({ a: 1 })])).toEqual(like("6 /params/task is required"));
  expect(await faults([...start("forbidden"), ...task])).toEqual(like("6 /params/task is forbidden"));
});

test("traffic of a declared extension whose schema is not at hand is unchecked, and without one it is invalid", async () => {
  const traffic = (declared) =>
    check([
      request(1, "widgets/spin", stateless({}, declared)),
      result(1, { resultType: "complete" }),
      request(2, "tools/call", stateless({ name: "a" }, declared)),
      result(2, { resultType: "widget" }),
    ]);
  expect(await traffic({ extensions: { "com.example/widgets": {} } })).toMatchObject({ invalid: 0, unchecked: 3 });
  expect(await traffic({})).toMatchObject({ invalid: 2, unchecked: 0 });
});

test("the tasks extension is checked: its shapes, its declaration, and the result that a task comes to", async () => {
  const declared = { extensions: { "io.modelcontextprotocol/tasks": {} } };
  const task = { taskId: "t", status: "working", ttlMs: null, ...times };
  const flow = (capabilities, outcome, created = task) =>
    faults([
      request(1, "tools/list", stateless()),
      result(1, { resultType: "complete", tools: [sum], ttlMs: 0, cacheScope: "public" }),
      request(2, "tools/call", stateless({ name: "sum", arguments: { a: 1 } }, capabilities)),
      result(2, { resultType: "task", ...created }),
      request(3, "tasks/get", stateless({ taskId: "t" }, capabilities)),
      result(3, { resultType: "complete", ...task, status: "completed", result: outcome }),
    ]);
  const outcome = { content: [], structuredContent: { total: 1 } };
  expect(await flow(declared, outcome)).toEqual([]);
  expect(await flow(declared, outcome, { ...task, status: "busy" })).toEqual(like("4 /result/status"));
  expect(await flow(declared, { content: [] })).toEqual(like("6 /result/result/structuredContent is required"));
  expect(await flow({}, outcome)).toEqual(
    like("4 /result/resultType needs the extension", "5 /method needs the extension"),
  );
});
