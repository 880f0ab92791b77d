import type { AuthInfo } from "../../runtime/transport/transport.js";

/** The identity that sessions, request state and rate limits are tied to. A token is left out, as it may be renewed. */
export function identityOf(authInfo: AuthInfo | undefined): string | undefined {
  return authInfo && JSON.stringify([authInfo.clientId, authInfo.subject]);
}
