// Peers that speak bare JSON, for messages that the library would never send.
import { InMemoryTransport } from "mcpgen";
import { onTestFinished, vi } from "vitest";
import { connectOver, HANDSHAKE, info, STATELESS } from "./peers.js";

export const request = (id, method, params) => ({ jsonrpc: "2.0", id, method, params });
export const notification = (method, params) => request(undefined, `notifications/${method}`, params);
export const hello = (protocolVersion = HANDSHAKE, capabilities = {}) => ({
  protocolVersion,
  capabilities,
  clientInfo: info,
});

export function stateless(params = {}, capabilities = {}, version = STATELESS) {
  const _meta = {
    "io.modelcontextprotocol/protocolVersion": version,
    "io.modelcontextprotocol/clientCapabilities": capabilities,
  };
  return { ...params, _meta: { ..._meta, ...params._meta } };
}

export const eventually = (check) => vi.waitFor(check, { timeout: 30_000, interval: 5 });

function rawEnd(transport) {
  const peer = { inbox: [], lastId: 1000, send: (message) => transport.send(message), close: () => transport.close() };
  transport.onmessage = (message) => void [peer.inbox.push(message), peer.onmessage?.(message)];
  peer.find = (matches) => vi.waitUntil(() => peer.inbox.find(matches), { timeout: 30_000, interval: 1 });
  peer.ask = (method, params, id = ++peer.lastId) => {
    peer.send(request(id, method, params));
    return peer.find((message) => message.id === id && !message.method);
  };
  transport.start();
  onTestFinished(peer.close);
  return peer;
}

/** A client of `server`, which has shaken hands if a version is given. */
export async function rawClient(server, version, capabilities) {
  const [near, far] = InMemoryTransport.createLinkedPair();
  await server.connect(far);
  const peer = rawEnd(near);
  if (version) {
    await peer.ask("initialize", hello(version, capabilities));
    peer.send(notification("initialized"));
  }
  return peer;
}

/** A server that gives the result or the whole response that `answers` has for a method, and is otherwise silent. */
export function rawServer(answers = {}, version = HANDSHAKE) {
  const capabilities = { tools: { listChanged: true }, prompts: {}, resources: { subscribe: true }, logging: {} };
  const opening =
    version === STATELESS
      ? { "server/discover": { supportedVersions: [version], capabilities } }
      : {
          "server/discover": { error: { code: -32601, message: "No" } },
          initialize: { protocolVersion: version, capabilities, serverInfo: info },
        };
  const [near, far] = InMemoryTransport.createLinkedPair();
  const peer = rawEnd(far);
  peer.onmessage = (message) => {
    const known = { ...opening, ...answers }[message.method];
    const answer = typeof known === "function" ? known(message) : known;
    if (answer) peer.send({ jsonrpc: "2.0", id: message.id, ...(answer.error ? answer : { result: answer }) });
  };
  return Object.assign(peer, { transport: near, connect: (options) => connectOver(near, options) });
}
