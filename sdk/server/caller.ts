import type { AuthInfo, MessageInfo } from "../../runtime/transport/transport.js";

/** The identity that sessions, request state and rate limits are tied to. A token is left out, as it may be renewed. */
export function identityOf(authInfo: AuthInfo | undefined): string | undefined {
  return authInfo && JSON.stringify([authInfo.clientId, authInfo.subject]);
}

/** Whom a limit counts against: an identity, or else an address. Callers with neither count as one. */
export function callerOf({ authInfo, remoteAddress }: MessageInfo = {}): string {
  return identityOf(authInfo) ?? remoteAddress ?? "";
}

export function isIdentity(caller: string): boolean {
  return caller.startsWith("[");
}
