import { protocols } from "../../generated/spoken.js";
import { SUPPORTED_PROTOCOL_VERSIONS, type Implementation } from "../../generated/revisions.js";
import { ErrorCode, hasCode, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { isObject, own } from "../../runtime/validate/guards.js";
import type { MethodInfo, Protocol, Side } from "../../runtime/validate/protocol.js";
import { PROTOCOL_VERSION } from "./meta-keys.js";
import type { RequestMeta } from "./types.js";

/** The versions that one side is willing to speak, newest first. */
export interface Versions {
  all: string[];
  /** Those agreed once, by `initialize`. */
  handshake: string[];
  /** Those that each request names for itself. */
  stateless: string[];
}

/** What holds between the two sides: for a session after a handshake, and otherwise for one request. */
export interface Terms {
  readonly version: string;
  readonly protocol: Protocol;
  /** What each side has declared. */
  readonly declared: Readonly<Record<Side, object | undefined>>;
  /** The other side's name and version. */
  readonly peer: Implementation | undefined;
  readonly instructions?: string;
}

export function chooseVersions(wanted: readonly string[] = SUPPORTED_PROTOCOL_VERSIONS): Versions {
  const unknown = wanted.find((version) => !own(protocols, version));
  if (unknown !== undefined || wanted.length === 0) {
    const known = Object.keys(protocols).join(", ");
    throw new TypeError(`supportedProtocolVersions takes one or more of ${known}; not ${unknown ?? "an empty list"}`);
  }
  // Dates sort as text, and a draft sorts after every date.
  const all = [...new Set(wanted)].sort().reverse();
  const stateless = all.filter((version) => isStateless(protocols[version]!));
  return { all, stateless, handshake: all.filter((version) => !stateless.includes(version)) };
}

export function isStateless(protocol: Protocol): boolean {
  return protocol.methods.initialize === undefined;
}

export function unsupported(protocol: Protocol, what: string): SdkError {
  return new SdkError(SdkErrorCode.UnsupportedByRevision, `Revision ${protocol.version} has no ${what}`);
}

/** The version that a request names in its `_meta`, unchecked. */
export function versionNamedIn(params: unknown): unknown {
  return (params as { _meta?: RequestMeta } | undefined)?._meta?.[PROTOCOL_VERSION];
}

/** Whether an error is one that only a stateless revision has, so that falling back to a handshake would be wrong. */
export function isStatelessRefusal(error: unknown): boolean {
  const { HeaderMismatch, MissingRequiredClientCapability, UnsupportedProtocolVersion } = ErrorCode;
  return [HeaderMismatch, MissingRequiredClientCapability, UnsupportedProtocolVersion].some((code) =>
    hasCode(error, code),
  );
}

/** The revision in whose shapes handlers and callers write a method: the newest that has it. */
export function homeOf(method: string): Protocol | undefined {
  return Object.values(protocols).find((protocol) => own(protocol.methods, method));
}

/** The table row for a method that no revision defines: only the envelope of its params and result is known. */
export function customMethod({ methods }: Protocol): MethodInfo {
  const { params, isParams } = methods.ping ?? methods["server/discover"]!;
  return { kind: "request", senders: [], paginated: false, params, isParams, result: "object", isResult: isObject };
}

/**
 * Whether a revision follows two rules that only its prose states: bad tool arguments are a tool's error, not the
 * protocol's, and an event stream starts with an empty event to resume from.
 */
export function hasRulesOfNovember2025(protocol: Protocol): boolean {
  return protocol.version >= "2025-11-25";
}
