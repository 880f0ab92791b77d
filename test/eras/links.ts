// The ways to join a client to a server. Each gives the client's `transport`, and `close`.
import { once } from "node:events";
import { createServer } from "node:http";
import { PassThrough } from "node:stream";
import { InMemoryTransport } from "mcpgen";
import { SSEClientTransport, StreamableHTTPClientTransport } from "mcpgen/client";
import { toNodeHandler } from "mcpgen/node";
import { StreamTransport } from "mcpgen/stdio";
import { revisions } from "../support/revisions.js";

async function overPair(server, [transport, far]) {
  await server.connect(far);
  return { transport, close: () => far.close() };
}

async function overHttp(server, Transport) {
  const handlerOf = (served) => toNodeHandler(served, { sse: true, shutdownGraceMs: 0 });
  let handler = handlerOf(server);
  const listener = createServer({ keepAliveTimeout: 0 }, (request, response) => handler(request, response));
  await once(listener.listen(0, "127.0.0.1"), "listening");
  return {
    transport: new Transport(`http://127.0.0.1:${listener.address().port}/mcp`),
    /** Another server takes over the URL. It knows no session or stream of the one before. */
    async redeploy(successor) {
      const old = handler;
      handler = handlerOf(successor);
      await old.close();
    },
    async close() {
      await handler.close();
      listener.close().closeAllConnections();
    },
  };
}

export const LINKS = {
  memory: (server) => overPair(server, InMemoryTransport.createLinkedPair()),
  stdio(server) {
    const [up, down] = [new PassThrough(), new PassThrough()];
    return overPair(server, [new StreamTransport(down, up), new StreamTransport(up, down)]);
  },
  http: (server) => overHttp(server, StreamableHTTPClientTransport),
  sse: (server) => overHttp(server, SSEClientTransport),
};

/** Every revision and link that can express a program. */
export function waysFor({ actions, gateway }, models) {
  const asksByForm = models.some(({ questions }) => questions.some(({ label }) => label.startsWith("form")));
  // Only Streamable HTTP outlives its server.
  const reconnects = actions.some(({ type }) => type === "reconnect");
  return revisions
    .filter((revision) => !asksByForm || gateway || revision >= "2025-06-18")
    .flatMap((revision) => Object.keys(LINKS).map((link) => ({ revision, link })))
    .filter(({ revision, link }) => (reconnects ? link === "http" : link !== "sse" || revision === "2024-11-05"));
}
