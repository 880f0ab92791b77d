// What a token says, whoever vouched for it, and the checks that every token must pass.
import type { AuthInfo } from "../../../runtime/transport/transport.js";
import { scopesIn } from "../scopes.js";

/** By the names of RFC 9068, which introspection uses too. */
export type Claims = Record<string, unknown>;

export interface Expected {
  issuer: string;
  audiences: string[];
  clockToleranceSeconds: number;
}

/** Asymmetric only: whoever can check a shared secret can also sign with it. */
export const ALGORITHMS = [
  "ES256",
  "ES384",
  "ES512",
  "RS256",
  "RS384",
  "RS512",
  "PS256",
  "PS384",
  "PS512",
  "EdDSA",
  "Ed25519",
];

/** The caller reads the reason, so it quotes nothing of the token. */
export class Rejection extends Error {
  constructor(
    readonly code: string,
    reason: string,
  ) {
    super(reason);
  }
}

export function invalidToken(reason: string): Rejection {
  return new Rejection("invalid_token", reason);
}

/** Clients differ in the case of scheme and host, and in a final slash. */
export function normalized(identifier: string): string {
  return (URL.canParse(identifier) ? new URL(identifier).href : identifier).replace(/\/$/, "");
}

function stringsIn(...values: unknown[]): string[] {
  return values.flat().filter((value): value is string => typeof value === "string" && value !== "");
}

export function authInfoOf(token: string, claims: Claims, expected: Expected): AuthInfo & { scopes: string[] } {
  const { iss, aud, exp, nbf, sub } = claims;
  const now = Date.now() / 1000;
  const { issuer, audiences, clockToleranceSeconds: tolerance } = expected;
  if (iss !== undefined && iss !== issuer) throw invalidToken("The token is from another issuer");
  if (!stringsIn(aud).some((one) => audiences.includes(normalized(one))))
    throw invalidToken("The token is not meant for this server (aud)");
  if (exp !== undefined && !(typeof exp === "number" && exp > now)) throw invalidToken("The token has expired");
  if (typeof nbf === "number" && nbf - tolerance > now) throw invalidToken("The token is not valid yet");
  // Issuers that predate RFC 9068 have their own names for the client and the scopes.
  const [clientId] = stringsIn(claims.client_id, claims.azp, claims.cid, claims.appid, sub);
  if (!clientId) throw invalidToken("The token names neither a client nor a subject");
  const scopes = scopesIn(...stringsIn(claims.scope ?? claims.scp));
  return { token, clientId, subject: stringsIn(sub)[0], scopes, expiresAt: exp, extra: claims };
}
