import { text } from "node:stream/consumers";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { mount } from "../support/http.js";
import { connectOver, HANDSHAKE, info } from "../support/peers.js";

export const STREAM = { "content-type": "text/event-stream" };
export const JSON_BODY = { "content-type": "application/json" };

export const answerTo = (id, result = {}) => JSON.stringify({ jsonrpc: "2.0", id, result });

/**
 * A server of the handshake era that records what it has `seen`. A handler is named after a message's method or an
 * HTTP method, and takes the response and the record; if it gives nothing, the usual answer follows.
 */
export async function mockServer(handlers = {}) {
  const mock = { seen: [], sessions: 0, all: (name) => mock.seen.filter((one) => one.name === name) };
  mock.url = await mount(async (request, response) => {
    const { id, method: name = request.method } = JSON.parse((await text(request)) || "{}");
    const { headers, url: path, socket } = request;
    const seen = {
      name,
      id,
      headers,
      path,
      port: socket.remotePort,
      at: performance.now(),
      turn: mock.all(name).length,
    };
    mock.seen.push(seen);
    if (await (handlers[name] ?? handlers.any)?.(response, seen)) return;
    if (id === undefined) return response.writeHead(request.method === "POST" ? 202 : 405).end();
    if (name !== "initialize") return response.writeHead(200, JSON_BODY).end(answerTo(id));
    const hello = { protocolVersion: HANDSHAKE, capabilities: { tools: {} }, serverInfo: info };
    response.writeHead(200, { ...JSON_BODY, "mcp-session-id": `s${++mock.sessions}` }).end(answerTo(id, hello));
  });
  return mock;
}

export const clientOf = (url, options, clientOptions) =>
  connectOver(new StreamableHTTPClientTransport(url, options), { version: HANDSHAKE, ...clientOptions });

/** The two ways to the wire on Node, which must behave alike. */
export const PATHS = [
  ["the dispatcher", {}],
  ["fetch", { fetch: (url, init) => fetch(url, init) }],
];
