// Instances in this process, reached without sockets, and a broker that can fail.
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { createMcpHandler } from "mcpgen/server";
import { onTestFinished } from "vitest";
import { POST_HEADERS } from "../support/http.js";
import { connectOver, HANDSHAKE } from "../support/peers.js";

export const URL_OF_FLEET = "http://localhost/mcp";

/** `state` is "up", "refusing" or "silent". Messages go as JSON, and only while it is up. */
export function newBroker() {
  const listeners = new Set();
  const broker = { state: "up", sent: [], listeners };
  broker.bus = {
    publish(notification) {
      if (broker.state === "silent") return new Promise(() => {});
      if (broker.state === "refusing") throw new Error("No connection");
      const text = JSON.stringify(notification);
      broker.sent.push(JSON.parse(text));
      setImmediate(() => listeners.forEach((listener) => listener(JSON.parse(text))));
    },
    subscribe(listener) {
      listeners.add(listener);
      return () => listeners.delete(listener);
    },
  };
  return broker;
}

export function handlerOf(source, options) {
  const handler = createMcpHandler(source, { shutdownGraceMs: 0, ...options });
  onTestFinished(() => handler.close());
  return handler;
}

/** A `fetch` that gives each request an instance that has never seen another. */
export const freshInstances = (make, options) => (url, init) =>
  handlerOf(make(), { stateless: true, ...options }).fetch(new Request(url, init));

export function inTurn(...handlers) {
  let turn = 0;
  return (url, init) => handlers[turn++ % handlers.length].fetch(new Request(url, init));
}

export const clientOver = (fetch, { headers, ...options } = {}) =>
  connectOver(new StreamableHTTPClientTransport(URL_OF_FLEET, { fetch, headers }), { version: HANDSHAKE, ...options });

export const postOver = (fetch, body, headers) =>
  fetch(URL_OF_FLEET, { method: "POST", headers: { ...POST_HEADERS, ...headers }, body: JSON.stringify(body) });

/** A store with the official SDK's interface, in a list. */
export function newEventStore() {
  const events = [];
  return {
    events,
    storeEvent: async (streamId, message) => String(events.push({ streamId, message })),
    async replayEventsAfter(lastEventId, { send }) {
      const { streamId = "" } = events[lastEventId - 1] ?? {};
      for (const [index, event] of events.entries())
        if (index >= lastEventId && event.streamId === streamId) await send(String(index + 1), event.message);
      return streamId;
    },
  };
}
