import fc from "fast-check";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { expect, onTestFinished, test, vi } from "vitest";
import { EventParser } from "../../sdk/http/client/event-parser.js";
import { SEED } from "../support/arbitraries.js";
import { failure } from "../support/peers.js";
import { eventually, hello, notification, request } from "../support/raw.js";
import { answerTo, clientOf, JSON_BODY, mockServer, STREAM } from "./client-mock.js";

// The waits are shortened, and keep their order.
vi.mock("../../sdk/timing/signals.js", async (original) => ({
  ...(await original()),
  backoff: (failures) => 5 * 2 ** failures,
}));

const CHANGED = notification("tools/list_changed");
const rpcError = (code, message) => JSON.stringify({ jsonrpc: "2.0", id: null, error: { code, message } });

/** A bare transport in a session whose GETs are answered by `turns`: a status, or the text of a stream that ends. */
async function following(...turns) {
  const mock = await mockServer({
    GET(response, { turn }) {
      if (turn >= turns.length)
        return (response.writeHead(200, STREAM).write(`data: ${JSON.stringify(CHANGED)}\n\n`), true);
      const answer = turns[turn];
      return typeof answer === "string"
        ? response.writeHead(200, STREAM).end(answer)
        : response.writeHead(answer).end();
    },
  });
  const callbacks = { onmessage: vi.fn(), onresync: vi.fn(), onerror: vi.fn() };
  const transport = Object.assign(new StreamableHTTPClientTransport(mock.url), callbacks);
  onTestFinished(() => transport.close());
  await transport.send(request(1, "initialize", hello()));
  await transport.send(notification("initialized"));
  const heard = () => eventually(() => expect(transport.onmessage).toHaveBeenCalledWith(CHANGED));
  return { ...callbacks, heard, gets: () => mock.all("GET") };
}

test("events are cut as the HTML standard says, however lines end and chunks fall", () => {
  const lines = [
    ": note",
    "data",
    "data:  a",
    "id: 1",
    "",
    "id: 2\0",
    "retry: 1x",
    "event: e",
    "data:b",
    "",
    "id",
    "retry: 7",
    "",
    "data: cut",
  ];
  const same = (end, sizes) => {
    const [text, events, retries] = [lines.join(end), [], []];
    const parser = new EventParser(100, (wait) => retries.push(wait));
    for (let at = 0, turn = 0; at < text.length; turn++)
      events.push(...parser.feed(text.slice(at, (at += sizes[turn % sizes.length]))));
    expect([events, retries]).toEqual([
      [
        { type: "message", data: "\n a", id: "1" },
        { type: "e", data: "b" },
        { type: "message", data: "", id: "" },
      ],
      [7],
    ]);
  };
  const sizes = fc.array(fc.integer({ min: 1, max: 20 }), { minLength: 1 });
  fc.assert(fc.property(fc.constantFrom("\n", "\r", "\r\n"), sizes, same), { seed: SEED });
});

test.for([[[503]], [[400]], [[404, 404]], [[500, 502, 503, 429]], [[""]], [["", 400, 403, 405, 401]]])(
  "the session's stream comes up after %j, and says once that events may be lost",
  async ([turns]) => {
    const { heard, onresync } = await following(...turns);
    await heard();
    expect(onresync).toHaveBeenCalledOnce();
  },
);

test("a resumed stream needs no second look, and keeps its id and its retry through failures", async () => {
  const { heard, gets, onresync } = await following("id: é…\nretry: 120\n\nid: cut off\n", 503, ": no id\n\n");
  await heard();
  const ids = gets().map(({ headers }) => Buffer.from(headers["last-event-id"] ?? "", "latin1").toString());
  expect([ids, onresync.mock.calls]).toEqual([["", "é…", "é…", "é…"], []]);
  for (const [turn, { at }] of gets().slice(1).entries()) expect(at - gets()[turn].at).toBeGreaterThan(110);
});

test.for([[["id: 1\n\n", 400]], [["id: 1\n\nid\n\n"]]])(
  "an id that is refused or reset is dropped (%#)",
  async ([turns]) => {
    const { heard, gets, onresync } = await following(...turns);
    await heard();
    expect([gets().at(-1).headers["last-event-id"], onresync.mock.calls.length]).toEqual([undefined, 1]);
  },
);

test.for([
  [[405], []],
  [[404, 404, 404], []],
  [[403, 403, 403], [failure("HTTP_ERROR", "403")]],
  [["", 404], [failure("SESSION_EXPIRED")]],
])("the stream is given up after %j", async ([turns, errors]) => {
  const { gets, onerror } = await following(...turns);
  await eventually(() => expect([gets().length, onerror.mock.calls.flat()]).toMatchObject([turns.length, errors]));
  await new Promise((resolve) => setTimeout(resolve, 80));
  expect(gets()).toHaveLength(turns.length);
});

test("a stream that was left for want of a token comes back with the next request that has one", async () => {
  let token = () => "t";
  const mock = await mockServer({
    GET(response, { turn }) {
      if (turn > 0) return (response.writeHead(200, STREAM).write(":\n\n"), true);
      token = () => Promise.reject(new Error("The vault is down"));
      return response.writeHead(200, STREAM).end();
    },
  });
  const client = await clientOf(mock.url, { authProvider: { token: () => token() } });
  const onresync = (client.transport.onresync = vi.fn());
  await eventually(() => expect(client.errors).toMatchObject([{ message: "The vault is down" }]));
  token = () => "t";
  await client.ping();
  await eventually(() => expect(onresync).toHaveBeenCalledOnce());
});

test.for([
  [404, ""],
  [400, rpcError(-32000, "Bad Request: No valid session ID provided")],
  [400, rpcError(-32000, "Bad Request: Server not initialized")],
  [400, "Sitzung unbekannt"],
  [400, ""],
])("a session that is lost with %i %s is renewed, and the request repeated", async ([status, body]) => {
  const mock = await mockServer({
    ping: (response, { headers }) => headers["mcp-session-id"] === "s1" && response.writeHead(status).end(body),
  });
  expect([await (await clientOf(mock.url)).ping(), mock.sessions]).toEqual([{}, 2]);
});

test.for([
  [rpcError(-32602, "Invalid session name"), -32602],
  [rpcError(-32000, "Too many items"), -32000],
  ["Blocked by a firewall", "HTTP_ERROR"],
])("a 400 about the call itself leaves the session alone: %s", async ([body, code]) => {
  const mock = await mockServer({ "tools/list": (response) => response.writeHead(400).end(body) });
  await expect((await clientOf(mock.url)).listTools()).rejects.toMatchObject({ code });
  expect([mock.sessions, mock.all("tools/list").length]).toEqual([1, 1]);
});

test.for([
  [JSON_BODY, (json) => json],
  [STREAM, (json) => `data: ${json}\n\n`],
])("in %j, an id echoed as a string answers, and deep nesting fails its call", async ([headers, frame]) => {
  const deep = JSON.parse(`{"a":${"[".repeat(20)}${"]".repeat(20)}}`);
  const { url } = await mockServer({
    ping: (response, { id, turn }) =>
      response.writeHead(200, headers).end(frame(turn ? answerTo(id, deep) : answerTo(String(id)))),
  });
  const client = await clientOf(url, {}, { maxDepth: 10 });
  await expect(client.transport.send(request(99, "ping"))).resolves.toBeUndefined();
  await expect(client.ping()).rejects.toMatchObject(failure("INVALID_MESSAGE", "10 deep (maxDepth)"));
});
