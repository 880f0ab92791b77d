import { InMemoryTransport } from "mcpgen";
import { Client, StreamableHTTPClientTransport } from "mcpgen/client";
import { serveHttp } from "mcpgen/node";
import { McpServer } from "mcpgen/server";
import { expect, onTestFinished } from "vitest";
import { generatedCode, revisions } from "./revisions.js";

export const info = { name: "test", version: "1.0.0" };
export const [STATELESS, HANDSHAKE] = ["2026-07-28", "2025-11-25"];
export const ERAS = [HANDSHAKE, STATELESS];
export const HANDSHAKES = revisions.filter((revision) => revision !== STATELESS);

export const text = (words) => ({ type: "text", text: words });
export const says = (words) => ({ content: [text(typeof words === "string" ? words : JSON.stringify(words))] });
export const saidIn = (result) => result.content[0].text;
export const form = (properties = {}, required = []) => ({
  message: "?",
  requestedSchema: { type: "object", properties, required },
});

/** Matches an error by its code and a part of its message. */
export const failure = (code, part = "") => ({ code, message: expect.stringContaining(part) });
export const aborted = (signal) =>
  new Promise((resolve) =>
    signal.aborted ? resolve(signal.reason) : signal.addEventListener("abort", () => resolve(signal.reason)),
  );

export function deferred() {
  const holder = {};
  return Object.assign(new Promise((resolve) => (holder.resolve = resolve)), holder);
}

export function serverWith(tools, options = {}) {
  const server = new McpServer(info, options);
  for (const [name, callback] of Object.entries(tools)) server.registerTool(name, {}, callback);
  return server;
}

export async function listening(server, options = {}) {
  const running = await serveHttp(server, { port: 0, shutdownGraceMs: 0, ...options });
  onTestFinished(() => running.close());
  return running;
}

/** A client that gathers its `errors`, and is closed when the test ends. */
export function newClient({ version, handlers = {}, heard = [], ...options } = {}) {
  const client = new Client(info, { supportedProtocolVersions: version && [version], ...options });
  Object.assign(client, { errors: [], heard: [], onerror: (error) => client.errors.push(error) });
  for (const [method, handler] of Object.entries(handlers)) client.setRequestHandler(method, handler);
  for (const method of heard) client.setNotificationHandler(`notifications/${method}`, (one) => client.heard.push(one));
  onTestFinished(() => client.close());
  return client;
}

export async function connectOver(transport, options) {
  const client = newClient(options);
  await client.connect(transport);
  return client;
}

/** Connects a client. In memory its `wire` records every message, and each must be valid in the agreed revision. */
export async function connect(server, { via = "memory", ...options } = {}) {
  if (via === "http") return connectOver(new StreamableHTTPClientTransport((await listening(server)).url), options);
  const wire = [];
  const [near, far] = InMemoryTransport.createLinkedPair();
  for (const [sender, transport] of Object.entries({ client: near, server: far })) {
    const send = transport.send.bind(transport);
    transport.send = (message) =>
      void [send(message), wire.push({ sender, message: JSON.parse(JSON.stringify(message)) })];
  }
  await server.connect(far);
  const client = Object.assign(await connectOver(near, options), { wire });
  const version = client.getNegotiatedProtocolVersion();
  if (version === options.version && revisions.includes(version)) {
    const { validateMessage, methods } = await generatedCode(version);
    onTestFinished(() => {
      for (const { sender, message } of wire) {
        const request = requestFor(wire, sender, message) ?? message;
        if (request.method in methods)
          expect(validateMessage(message, { sender, request })).toMatchObject({ ok: true });
      }
    });
  }
  return client;
}

export function requestFor(wire, sender, { id, method }) {
  return method
    ? undefined
    : wire.find((other) => other.sender !== sender && other.message.method && other.message.id === id)?.message;
}

/** Every way to reach a server that differs in the library: both eras, in memory and over HTTP. */
export const WAYS = ERAS.flatMap((version) => ["memory", "http"].map((via) => ({ version, via })));
