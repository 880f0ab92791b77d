// The shape of a provider, and of what it stores. One written for the official SDK has this shape.
import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";

/** A token response (RFC 6749, 5.1), with the notes that the client adds before it has it stored. */
export interface OAuthTokens {
  access_token: string;
  token_type: string;
  expires_in?: number | undefined;
  refresh_token?: string | undefined;
  id_token?: string | undefined;
  scope?: string | undefined;
  /** The authorization server that gave these tokens. The refresh token goes to no other. */
  issuer?: string | undefined;
  /** The resource for which they were given. The access token goes to no other. */
  resource?: string | undefined;
}

/** What a client says of itself when it registers (RFC 7591, 2). */
export interface OAuthClientMetadata {
  redirect_uris: string[];
  application_type?: string | undefined;
  client_name?: string | undefined;
  client_uri?: string | undefined;
  contacts?: string[] | undefined;
  grant_types?: string[] | undefined;
  jwks?: unknown;
  jwks_uri?: string | undefined;
  logo_uri?: string | undefined;
  policy_uri?: string | undefined;
  response_types?: string[] | undefined;
  scope?: string | undefined;
  software_id?: string | undefined;
  software_statement?: string | undefined;
  software_version?: string | undefined;
  token_endpoint_auth_method?: string | undefined;
  tos_uri?: string | undefined;
}

export interface OAuthClientInformation {
  client_id: string;
  client_secret?: string | undefined;
  client_id_issued_at?: number | undefined;
  client_secret_expires_at?: number | undefined;
  /** The authorization server that knows this client. Its secret goes to no other. */
  issuer?: string | undefined;
}

export type OAuthClientInformationFull = OAuthClientInformation & OAuthClientMetadata;
export type OAuthClientInformationMixed = OAuthClientInformation | OAuthClientInformationFull;

/** RFC 8414, 2. */
export interface AuthorizationServerMetadata {
  issuer: string;
  authorization_endpoint?: string | undefined;
  token_endpoint?: string | undefined;
  registration_endpoint?: string | undefined;
  scopes_supported?: string[] | undefined;
  response_types_supported?: string[] | undefined;
  grant_types_supported?: string[] | undefined;
  revocation_endpoint?: string | undefined;
  code_challenge_methods_supported?: string[] | undefined;
  token_endpoint_auth_methods_supported?: string[] | undefined;
  client_id_metadata_document_supported?: boolean | undefined;
}

/** RFC 9728, 2. */
export interface OAuthProtectedResourceMetadata {
  resource: string;
  authorization_servers?: string[] | undefined;
  scopes_supported?: string[] | undefined;
}

/** What discovery found. Stored, it ties the redirect that ends a login to the server at which the login began. */
export interface OAuthDiscoveryState {
  authorizationServerUrl: string;
  authorizationServerMetadata?: AuthorizationServerMetadata | undefined;
  resourceMetadata?: OAuthProtectedResourceMetadata | undefined;
  resourceMetadataUrl?: string | undefined;
}

/** Signs DPoP proofs with one key, and remembers each server's nonce. */
export interface DpopSigner {
  buildProof(request: { htm: string; htu: string | URL; accessToken?: string }): Promise<string>;
  observeNonce(response: Response, url: string | URL): void;
}

interface ForIssuer {
  issuer: string;
}

/** Stores the credentials of one user for one MCP server, and sends that user to the login page. */
export interface OAuthClientProvider {
  /** Where a login ends. Without it no person takes part, and `prepareTokenRequest` gives the grant. */
  readonly redirectUrl: string | URL | undefined;
  readonly clientMetadata: OAuthClientMetadata;
  /** The `https` URL of the client's metadata document, which is its id at servers that take those. */
  clientMetadataUrl?: string | undefined;
  /** Leaves out the `prompt=consent` that goes with the scope `offline_access`. */
  skipOfflineAccessConsentPrompt?: boolean | undefined;
  /** @internal Asked for on top of what the server names. `clientMetadata.scope` counts only if it names nothing. */
  extraScope?: string | undefined;

  clientInformation(context?: ForIssuer): MaybePromise<OAuthClientInformationMixed | undefined>;
  /** Needed for dynamic registration. */
  saveClientInformation?(client: OAuthClientInformationMixed, context?: ForIssuer): MaybePromise<void>;
  /** Without a context, gives the tokens that were saved last. */
  tokens(context?: ForIssuer): MaybePromise<OAuthTokens | undefined>;
  saveTokens(tokens: OAuthTokens, context?: ForIssuer): MaybePromise<void>;
  /** Told which credentials the authorization server no longer takes. */
  invalidateCredentials?(which: "all" | "client" | "tokens" | "verifier" | "discovery"): MaybePromise<void>;
  /** For a store that processes share: runs `work` while no other of them does, so a refresh token is spent once. */
  withLock?<T>(work: () => Promise<T>): Promise<T>;

  state?(): MaybePromise<string>;
  redirectToAuthorization(authorizationUrl: URL): MaybePromise<void>;
  /** Gives the query of the redirect that ends the login. With it, requests wait, and need no `finishAuth`. */
  waitForRedirect?(signal: AbortSignal): Promise<URLSearchParams>;
  /** @internal Runs a login, for a provider that must be listening before `redirectUrl` is read. */
  aroundLogin?<T>(login: () => Promise<T>): Promise<T>;
  saveCodeVerifier(codeVerifier: string): MaybePromise<void>;
  codeVerifier(): MaybePromise<string>;
  saveDiscoveryState?(state: OAuthDiscoveryState): MaybePromise<void>;
  discoveryState?(): MaybePromise<OAuthDiscoveryState | undefined>;
  saveAuthorizationServerUrl?(issuer: string): MaybePromise<void>;
  saveResourceUrl?(resource: string): MaybePromise<void>;

  /** Gives `grant_type` and the grant's other parameters. */
  prepareTokenRequest?(scope?: string): MaybePromise<URLSearchParams | undefined>;
  /** Takes the place of the client's own authentication at the token endpoint. */
  addClientAuthentication?(
    headers: Headers,
    params: URLSearchParams,
    url: string | URL,
    metadata?: AuthorizationServerMetadata,
  ): MaybePromise<void>;
  /** Takes the place of the check that the metadata's `resource` covers the server, and gives the one to ask for. */
  validateResourceURL?(serverUrl: string | URL, resource?: string): Promise<URL | undefined>;
  scopeForRefresh?(tokens: OAuthTokens): MaybePromise<string | undefined>;
  /** Binds tokens to a key. It must give the same session each time. */
  dpop?(): MaybePromise<DpopSigner | undefined>;
}
