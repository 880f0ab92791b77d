import { once } from "node:events";
import { createServer, request as nodeRequest } from "node:http";
import { text } from "node:stream/consumers";
import { createParser } from "eventsource-parser";
import { onTestFinished } from "vitest";
import { HANDSHAKE, STATELESS } from "./peers.js";
import { hello, request, stateless } from "./raw.js";

export const POST_HEADERS = { "content-type": "application/json", accept: "application/json, text/event-stream" };

/** Makes one request with exactly these headers. Unlike `fetch`, it can set `Host` and leave a stream unread. */
export async function send(url, { method = "POST", headers, body } = {}) {
  const given = Object.entries({ ...POST_HEADERS, ...headers }).filter(([, value]) => value !== undefined);
  const outgoing = nodeRequest(url, { method, headers: Object.fromEntries(given), agent: false });
  onTestFinished(() => void outgoing.destroy());
  outgoing.end(typeof body === "object" ? JSON.stringify(body) : body);
  const [response] = await once(outgoing, "response");
  outgoing.on("error", () => {});
  response.on("error", () => {});
  return {
    status: response.statusCode,
    headers: response.headers,
    stream: response,
    json: async () => JSON.parse(await text(response)),
    /** A list that fills as events arrive. */
    events() {
      const events = [];
      const parser = createParser({
        onEvent: ({ id, data }) => events.push({ id, message: data && JSON.parse(data) }),
      });
      response.setEncoding("utf8").on("data", (chunk) => parser.feed(chunk));
      return events;
    },
  };
}

export function callStateless(url, name, { headers, params, capabilities } = {}) {
  const mirrored = { "mcp-protocol-version": STATELESS, "mcp-method": "tools/call", "mcp-name": name };
  return send(url, {
    headers: { ...mirrored, ...headers },
    body: request(1, "tools/call", stateless({ name, ...params }, capabilities)),
  });
}

/** Gives a function that sends a body, or makes another request, in a new session. */
export async function openSession(url, { version = HANDSHAKE, headers } = {}) {
  const opened = await send(url, { headers, body: request(0, "initialize", hello(version)) });
  const id = opened.headers["mcp-session-id"];
  const inSession = (body, options = {}) =>
    send(url, { ...options, body, headers: { "mcp-session-id": id, ...headers, ...options.headers } });
  return Object.assign(inSession, { id, status: opened.status });
}

/** Serves a Node handler on loopback until the test ends, and gives the URL of `path`. */
export async function mount(handler, path = "/mcp") {
  const server = createServer(handler);
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return new URL(`http://127.0.0.1:${server.address().port}${path}`);
}
