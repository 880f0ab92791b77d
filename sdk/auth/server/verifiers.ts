// The three ways to learn a token's claims. Each throws a `Rejection` for a bad token, and anything else if it cannot tell.
import { errors, jwtVerify, type JWTVerifyGetKey, type JWTVerifyOptions } from "jose";
import * as oauth from "oauth4webapi";
import { quoted } from "../errors.js";
import { issuerMetadata, type IssuerMetadata } from "../metadata.js";
import { ask, checked, DEFAULT_TIMEOUT_MS, sendingBy, successOf, type Remote } from "../remote.js";
import { clientAuthentication } from "../token-endpoint.js";
import { webUrl } from "../url-policy.js";
import { ALGORITHMS, invalidToken, type Claims, type Expected } from "./claims.js";
import { issuerKeys } from "./issuer-keys.js";
import { joined } from "./joined-runs.js";
import type { OAuthTokenVerifier, ResourceServerOptions } from "./options.js";

export type Verifier = (token: string) => Promise<Claims>;

const JWT_SHAPE = /^eyJ[\w-]*\.[\w-]+\.[\w-]*$/;

/** Those errors of jose that are the token's fault, and not the key set's. */
const BAD_TOKEN = /^ERR_(JWT_|JWS_|JOSE_ALG_NOT_ALLOWED|JOSE_NOT_SUPPORTED|JWKS_NO_MATCHING_KEY)/;

function asRejection(error: unknown): unknown {
  const { code, errorCode, claim } = (error ?? {}) as Record<string, unknown>;
  if (code === "ERR_JWT_EXPIRED") return invalidToken("The token has expired");
  if (code === "ERR_JWT_CLAIM_VALIDATION_FAILED")
    return invalidToken(`The token's ${String(claim)} is missing or wrong`);
  if (BAD_TOKEN.test(String(code)))
    return invalidToken("The token is not signed with a key and algorithm of the issuer");
  return [code, errorCode].includes("invalid_token") ? invalidToken("The token is not valid") : error;
}

async function verifyJwt(token: string, keys: JWTVerifyGetKey, options: JWTVerifyOptions): Promise<Claims> {
  try {
    return (await jwtVerify(token, keys, options)).payload;
  } catch (error) {
    if (!(error instanceof errors.JWKSMultipleMatchingKeys)) throw asRejection(error);
    // The token names no key, and during a rotation several fit.
    for await (const key of error) {
      const verified = await jwtVerify(token, key, options).catch(() => undefined);
      if (verified) return verified.payload;
    }
    throw invalidToken("The token is not valid with any key of the issuer");
  }
}

async function introspect(
  remote: Remote,
  metadata: IssuerMetadata,
  { clientId, clientSecret }: NonNullable<ResourceServerOptions["introspection"]>,
  token: string,
): Promise<Claims> {
  const what = "introspection endpoint";
  webUrl(metadata.introspection_endpoint, what, remote.trusted);
  const [server, self] = [metadata as oauth.AuthorizationServer, { client_id: clientId }];
  const authentication = clientAuthentication({ ...self, client_secret: clientSecret }, metadata);
  const post = sendingBy(async (url, init) => Response.json(successOf(await ask(remote, what, url, init), what, init)));
  const response = await oauth.introspectionRequest(server, self, authentication, token, post);
  const claims = await checked("introspection", () => oauth.processIntrospectionResponse(server, self, response));
  if (!claims.active) throw invalidToken("The token is not active");
  if (/refresh/i.test(String([claims.token_type, claims.token_use, claims.typ] as unknown)))
    throw invalidToken("The token is not an access token");
  return claims;
}

/** A client forgives a final slash. Here it would have every token refused, with no word to the operator. */
async function exactMetadata(remote: Remote, issuer: string): Promise<IssuerMetadata> {
  const metadata = await issuerMetadata(remote, issuer);
  if (metadata.issuer === issuer) return metadata;
  throw new TypeError(`issuer must be ${quoted(metadata.issuer)}, exactly as it names itself, not ${quoted(issuer)}`);
}

/** JWTs by the issuer's keys, and other tokens by asking the issuer. */
export function issuerVerifier(options: ResourceServerOptions, expected: Expected): Verifier {
  const { issuer, introspection, algorithms = ALGORITHMS, fetch, timeout } = options;
  const remote = { trusted: new URL(issuer), allowPrivateAddresses: true, fetch, timeout };
  const checks = { issuer, algorithms, requiredClaims: ["exp"], clockTolerance: expected.clockToleranceSeconds };
  const load = joined(() => exactMetadata(remote, issuer), timeout ?? DEFAULT_TIMEOUT_MS);
  let metadata: IssuerMetadata | undefined;
  let keys: JWTVerifyGetKey | undefined;
  const discover = async (): Promise<IssuerMetadata> => (metadata ??= await load());
  return async (token) => {
    const isJwt = JWT_SHAPE.test(token);
    if (introspection && (!isJwt || introspection.always || !(options.jwksUri ?? (await discover()).jwks_uri)))
      return introspect(remote, await discover(), introspection, token);
    if (!isJwt) throw invalidToken("The token is not a JWT");
    const jwksUri = options.jwksUri ?? (await discover()).jwks_uri;
    return verifyJwt(token, (keys ??= issuerKeys(remote, jwksUri)), checks);
  };
}

/** The user's verifier vouches for the signature. What it says of audience and expiry is still checked here. */
export function customVerifier(verifier: OAuthTokenVerifier): Verifier {
  return async (token) => {
    let info;
    try {
      info = await verifier.verifyAccessToken(token);
    } catch (error) {
      throw asRejection(error);
    }
    if (!info) throw invalidToken("The token is not valid");
    const { clientId, subject, scopes, expiresAt, resource, extra } = info;
    const aud = resource?.toString() ?? extra?.aud;
    if (aud === undefined || typeof expiresAt !== "number")
      throw new TypeError("verifyAccessToken must give expiresAt, and the token's audience as resource or extra.aud");
    return { ...extra, aud, exp: expiresAt, client_id: clientId, sub: subject ?? extra?.sub, scope: scopes ?? [] };
  };
}
