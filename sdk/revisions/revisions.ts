import { ErrorCode, hasCode, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import type { Protocol } from "../../runtime/validate/protocol.js";
import { PROTOCOL_VERSION } from "./meta-keys.js";
import type { RequestMeta } from "./types.js";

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

/**
 * Whether a revision follows two rules that only its prose states: bad tool arguments are a tool's error, not the
 * protocol's, and an event stream starts with an empty event to resume from.
 */
export function hasRulesOfNovember2025({ version }: Pick<Protocol, "version">): boolean {
  return version >= "2025-11-25";
}
