// Providers for programs that act without a person: the extensions of modelcontextprotocol/ext-auth.
import { importJWK, importPKCS8, SignJWT, type CryptoKey } from "jose";
import { once, type MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { AuthContext, Authorizer, FetchLike } from "../../http/client/authorizer.js";
import { DpopSession } from "./dpop.js";
import { adaptOAuthProvider } from "./oauth-authorizer.js";
import type { OAuthOptions } from "./options.js";
import type * as types from "./provider.js";

const JWT_BEARER = "urn:ietf:params:oauth:grant-type:jwt-bearer";

export interface MachineOptions extends OAuthOptions {
  clientId: string;
  /** The only issuer that gets the credentials. Without it, that is the first one that the server names. */
  expectedIssuer?: string | undefined;
  clientName?: string | undefined;
  /** Asked for if the server names no scope. */
  scope?: string | undefined;
  /** Binds the tokens to a key that never leaves this process. */
  dpop?: boolean | undefined;
}

/** Keeps in memory the token for one server. */
abstract class MachineProvider<Options extends MachineOptions> implements types.OAuthClientProvider {
  readonly redirectUrl = undefined;
  readonly clientMetadata: types.OAuthClientMetadata;
  // Not a property, so that logging a provider shows no secret.
  readonly #options: Options & { clientSecret?: string | undefined };
  readonly #dpop = once(() => DpopSession.create());
  #tokens: types.OAuthTokens | undefined;

  constructor(options: Options) {
    if (!options.clientId) throw new TypeError("clientId is missing");
    this.#options = options;
    this.clientMetadata = { client_name: options.clientName, redirect_uris: [], scope: options.scope };
  }

  protected get options(): Options {
    return this.#options;
  }

  createAuthorizer(context: AuthContext): MaybePromise<Authorizer> {
    return adaptOAuthProvider(this, this.#options).createAuthorizer(context);
  }

  clientInformation(): types.OAuthClientInformation {
    const { clientId, clientSecret, expectedIssuer } = this.#options;
    return { client_id: clientId, client_secret: clientSecret, issuer: expectedIssuer };
  }

  tokens(): types.OAuthTokens | undefined {
    return this.#tokens;
  }

  saveTokens(tokens: types.OAuthTokens): void {
    this.#tokens = tokens;
  }

  dpop(): MaybePromise<DpopSession | undefined> {
    return this.#options.dpop ? this.#dpop() : undefined;
  }

  redirectToAuthorization(): void {}

  saveCodeVerifier(): void {}

  codeVerifier(): string {
    throw new TypeError("This provider has no login to finish");
  }
}

/** Client credentials with a secret. */
export class ClientCredentialsProvider extends MachineProvider<MachineOptions & { clientSecret: string }> {
  constructor(options: MachineOptions & { clientSecret: string }) {
    super(options);
    if (!options.clientSecret) throw new TypeError("clientSecret is missing");
  }
}

function addAssertion(parameters: URLSearchParams, assertion: string): void {
  parameters.set("client_assertion_type", "urn:ietf:params:oauth:client-assertion-type:jwt-bearer");
  parameters.set("client_assertion", assertion);
}

export interface PrivateKeyJwtOptions extends MachineOptions {
  /** PKCS #8 in PEM, or a JWK. */
  privateKey: string | Uint8Array | Record<string, unknown>;
  /** Such as "ES256" or "RS256". */
  algorithm: string;
  /** Default: the JWK's `kid`. */
  keyId?: string | undefined;
  /** Default 60. */
  jwtLifetimeSeconds?: number | undefined;
  claims?: Record<string, unknown> | undefined;
}

async function importKey({ privateKey, algorithm }: PrivateKeyJwtOptions): Promise<CryptoKey | Uint8Array> {
  const key = ArrayBuffer.isView(privateKey) ? new TextDecoder().decode(privateKey) : privateKey;
  if (typeof key !== "string") return importJWK(key, algorithm);
  return algorithm.startsWith("HS") ? new TextEncoder().encode(key) : importPKCS8(key, algorithm);
}

/** Client credentials with a JWT that is signed anew for each request (RFC 7523, 2.2). */
export class PrivateKeyJwtProvider extends MachineProvider<PrivateKeyJwtOptions> {
  async addClientAuthentication(
    _headers: Headers,
    parameters: URLSearchParams,
    url: string | URL,
    metadata?: types.AuthorizationServerMetadata,
  ): Promise<void> {
    const { clientId, privateKey, algorithm, claims, jwtLifetimeSeconds = 60 } = this.options;
    const { keyId = (privateKey as { kid?: string }).kid } = this.options;
    const jwt = new SignJWT({ ...claims, iss: clientId, sub: clientId, jti: crypto.randomUUID() })
      .setProtectedHeader({ alg: algorithm, kid: keyId })
      .setAudience(metadata?.issuer ?? String(url))
      .setIssuedAt()
      .setExpirationTime(`${jwtLifetimeSeconds}s`);
    addAssertion(parameters, await jwt.sign(await importKey(this.options)));
  }
}

/** Client credentials with a JWT that was signed elsewhere. */
export class StaticPrivateKeyJwtProvider extends MachineProvider<MachineOptions & { jwtBearerAssertion: string }> {
  addClientAuthentication(_headers: Headers, parameters: URLSearchParams): void {
    addAssertion(parameters, this.options.jwtBearerAssertion);
  }
}

/** What an assertion is wanted for. */
export interface AssertionContext {
  authorizationServerUrl: string;
  resourceUrl: string;
  scope?: string | undefined;
  fetchFn: FetchLike;
}

export interface AssertionOptions extends MachineOptions {
  /** Gives the JWT to trade for a token. It is called for each token, as such JWTs are short-lived. */
  assertion: (context: AssertionContext) => MaybePromise<string>;
  clientSecret?: string | undefined;
  /** Handed to `assertion`. */
  fetchFn?: FetchLike | undefined;
}

/** Trades a JWT that another party vouches with for a token (RFC 7523, 2.1). */
abstract class AssertionProvider extends MachineProvider<AssertionOptions> {
  readonly #target = { authorizationServerUrl: "", resourceUrl: "" };

  saveAuthorizationServerUrl(issuer: string): void {
    this.#target.authorizationServerUrl = issuer;
  }

  saveResourceUrl(resource: string): void {
    this.#target.resourceUrl = resource;
  }

  async prepareTokenRequest(scope?: string): Promise<URLSearchParams> {
    const { fetchFn = (url, init) => fetch(url, init) } = this.options;
    const assertion = await this.options.assertion({ ...this.#target, scope, fetchFn });
    return new URLSearchParams({ grant_type: JWT_BEARER, assertion: assertion.trim(), ...(scope && { scope }) });
  }
}

/** Workload identity: the assertion is the JWT that the platform gives to this program. */
export class WorkloadIdentityProvider extends AssertionProvider {}

/** Enterprise-managed authorization: the assertion is what `requestJwtAuthorizationGrant` gets for the user. */
export class CrossAppAccessProvider extends AssertionProvider {}
