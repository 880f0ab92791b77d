import { protocols } from "../../generated/protocols.js";
import { SUPPORTED_PROTOCOL_VERSIONS } from "../../generated/revisions.js";
import type { Message } from "../../runtime/transport/transport.js";
import { isObject, own } from "../../runtime/validate/guards.js";
import type { WholeProtocol } from "../../runtime/validate/protocol.js";
import { isStateless, versionNamedIn } from "../../sdk/revisions/revisions.js";

export const RELEASED = [...new Set(SUPPORTED_PROTOCOL_VERSIONS.map((version) => protocols[version]!))];

export function named(version: unknown): WholeProtocol | undefined {
  return typeof version === "string" ? own(protocols, version) : undefined;
}

/** For a message that nothing has named a revision for: the newest that it looks like. */
export function likeliest(value: unknown): WholeProtocol {
  const { method, result, params } = (isObject(value) ? value : {}) as Partial<Message>;
  const having = RELEASED.filter(({ methods, batches }) =>
    Array.isArray(value) ? batches : method === undefined || own(methods, method),
  );
  const looksStateless = (isObject(result) && "resultType" in result) || versionNamedIn(params) !== undefined;
  const candidates = having.length > 0 ? having : RELEASED;
  return candidates.find((protocol) => isStateless(protocol) === looksStateless) ?? candidates[0]!;
}

/** The revision that a message states. `answers` is the method of its request. */
export function statedBy({ method, params, result }: Message, answers: string | undefined): WholeProtocol | undefined {
  const handshake = method === "initialize" ? params : answers === "initialize" ? result : undefined;
  if (method !== "initialize" && !handshake) return named(versionNamedIn(params));
  const stated = named(isObject(handshake) && handshake.protocolVersion);
  // A client may offer a version that has no handshake, or that nobody knows.
  return stated && !isStateless(stated) ? stated : likeliest({ method: "initialize" });
}
