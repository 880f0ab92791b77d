// The first half of enterprise-managed authorization: a token exchange (RFC 8693) at the company's identity provider.
import type { FetchLike } from "../../http/client/authorizer.js";
import { issuerMetadata, type IssuerMetadata } from "../metadata.js";
import type { Remote } from "../remote.js";
import { grantOf, requestTokens } from "../token-endpoint.js";

const TOKEN_TYPE = "urn:ietf:params:oauth:token-type:";

export interface JwtAuthGrantOptions {
  /** The issuer of the MCP server's authorization server. */
  audience: string | URL;
  resource: string | URL;
  /** What the user's single sign-on gave: an ID token, or with `subjectTokenType: "saml2"` a SAML assertion. */
  idToken: string;
  subjectTokenType?: "id_token" | "saml2" | undefined;
  /** The client as the identity provider knows it. */
  clientId: string;
  clientSecret?: string | undefined;
  scope?: string | undefined;
  fetchFn?: FetchLike | undefined;
}

export interface JwtAuthGrant {
  jwtAuthGrant: string;
  expiresIn?: number | undefined;
  scope?: string | undefined;
}

async function exchange(remote: Remote, metadata: IssuerMetadata, options: JwtAuthGrantOptions): Promise<JwtAuthGrant> {
  const { clientId, clientSecret, scope, subjectTokenType = "id_token" } = options;
  const client = { client_id: clientId, client_secret: clientSecret, token_endpoint_auth_method: "client_secret_post" };
  const parameters = new URLSearchParams({
    grant_type: "urn:ietf:params:oauth:grant-type:token-exchange",
    requested_token_type: `${TOKEN_TYPE}id-jag`,
    audience: String(options.audience),
    resource: String(options.resource),
    subject_token: options.idToken,
    subject_token_type: TOKEN_TYPE + subjectTokenType,
    ...(scope && { scope }),
  });
  const issuedType = `${TOKEN_TYPE}id-jag`;
  const answer = await requestTokens({ remote, metadata, client, issuedType }, grantOf(parameters));
  return { jwtAuthGrant: answer.access_token, expiresIn: answer.expires_in, scope: answer.scope };
}

/** Trades the user's ID token for the assertion that a `CrossAppAccessProvider` needs. */
export async function requestJwtAuthorizationGrant(
  options: JwtAuthGrantOptions & { tokenEndpoint: string | URL },
): Promise<JwtAuthGrant> {
  const url = new URL(options.tokenEndpoint);
  return exchange({ trusted: url, fetch: options.fetchFn }, { issuer: url.origin, token_endpoint: url.href }, options);
}

/** The same, with the token endpoint taken from the identity provider's metadata. */
export async function discoverAndRequestJwtAuthGrant(
  options: JwtAuthGrantOptions & { idpUrl: string | URL },
): Promise<JwtAuthGrant> {
  const remote = { trusted: new URL(options.idpUrl), fetch: options.fetchFn };
  return exchange(remote, await issuerMetadata(remote, String(options.idpUrl)), options);
}
