// Talks to a token endpoint through oauth4webapi: client authentication, DPoP nonces, and the checks of the answer.
import * as oauth from "oauth4webapi";
import type { DpopSigner, OAuthClientInformationFull, OAuthClientProvider, OAuthTokens } from "./client/provider.js";
import { hasOAuthCode } from "./errors.js";
import type { IssuerMetadata } from "./metadata.js";
import { ask, checked, sendingBy, successOf, type Remote } from "./remote.js";
import { webUrl } from "./url-policy.js";

export type KnownClient = Partial<OAuthClientInformationFull> & { client_id: string };

export interface TokenEndpoint {
  remote: Remote;
  metadata: IssuerMetadata;
  client: KnownClient;
  authenticate?: OAuthClientProvider["addClientAuthentication"];
  dpop?: DpopSigner | undefined;
  /** For a token exchange: the `issued_token_type` that must come back. */
  issuedType?: string;
}

/** One of oauth4webapi's grant requests, with the grant's own arguments filled in. */
export type Grant = (
  server: oauth.AuthorizationServer,
  client: oauth.Client,
  authentication: oauth.ClientAuth,
  options: oauth.TokenEndpointRequestOptions,
) => Promise<Response>;

export function grantOf(parameters: URLSearchParams): Grant {
  const type = parameters.get("grant_type");
  if (!type) throw new TypeError("prepareTokenRequest must give a grant_type");
  return (server, client, authentication, options) =>
    oauth.genericTokenEndpointRequest(server, client, authentication, type, parameters, options);
}

/** oauth4webapi also escapes `-`, `_` and `.`, which the many servers that do not decode this header refuse. */
function secretBasic(secret: string): oauth.ClientAuth {
  return (_server, { client_id: id }, _body, headers) =>
    headers.set("authorization", `Basic ${btoa(`${encodeURIComponent(id)}:${encodeURIComponent(secret)}`)}`);
}

/** The method that the client registered, if the server takes it, or else the first that both can use. */
export function clientAuthentication(client: KnownClient, metadata: IssuerMetadata): oauth.ClientAuth {
  const { client_secret: secret, token_endpoint_auth_method: registered } = client;
  if (!secret) return oauth.None();
  const methods = new Map([
    ["client_secret_basic", secretBasic(secret)],
    ["client_secret_post", oauth.ClientSecretPost(secret)],
    ["none", oauth.None()],
  ]);
  const offered = metadata.token_endpoint_auth_methods_supported;
  const usable = [...methods.keys()].filter((name) => !offered?.length || offered.includes(name));
  return methods.get(usable.find((name) => name === registered) ?? usable[0] ?? "client_secret_post")!;
}

export async function requestTokens(endpoint: TokenEndpoint, grant: Grant): Promise<OAuthTokens> {
  const { remote, metadata, client, authenticate, dpop, issuedType } = endpoint;
  const what = "token endpoint";
  const url = webUrl(metadata.token_endpoint, what, remote.trusted);
  const [server, self] = [metadata as oauth.AuthorizationServer, { client_id: client.client_id }];
  const authentication: oauth.ClientAuth = async (_server, _client, body, headers) => {
    if (authenticate) await authenticate(headers, body, url, metadata);
    else await clientAuthentication(client, metadata)(server, self, body, headers);
    if (dpop) headers.set("dpop", await dpop.buildProof({ htm: "POST", htu: url }));
  };
  let idToken: unknown;
  const post = sendingBy(async (_url, init) => {
    const reply = await ask(remote, what, url, init);
    dpop?.observeNonce(new Response(null, { headers: reply.headers }), url);
    // Nothing here trusts an ID token, and a fault in one must not cost the refresh token that came with it.
    const { id_token, ...rest } = successOf(reply, what, init);
    idToken = id_token;
    return Response.json({ token_type: "Bearer", ...rest });
  });
  const response = await grant(server, self, authentication, post).catch((error) => {
    if (dpop && hasOAuthCode(error, "use_dpop_nonce")) return grant(server, self, authentication, post);
    throw error;
  });
  const { access_token, token_type, expires_in, refresh_token, scope } = await checked("token response", async () => {
    const tokens = await oauth.processGenericTokenEndpointResponse(server, self, response, {
      recognizedTokenTypes: issuedType ? { n_a: () => {} } : {},
    });
    if (issuedType && tokens.issued_token_type !== issuedType) throw new Error(`the token is no ${issuedType}`);
    // `Headers` would refuse it with an error that quotes it.
    if (/[^ -~]/.test(tokens.access_token)) throw new Error("the access token is not printable ASCII");
    return tokens;
  });
  const id_token = typeof idToken === "string" ? idToken : undefined;
  const fields = { expires_in, refresh_token, scope, id_token };
  return {
    access_token,
    token_type: token_type === "dpop" ? "DPoP" : "Bearer",
    ...Object.fromEntries(Object.entries(fields).filter(([, value]) => value !== undefined)),
  };
}
