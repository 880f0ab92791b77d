import { generateKeyPairSync } from "node:crypto";
import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import { DpopSession } from "../../auth/client/dpop.js";
import { adaptOAuthProvider } from "../../auth/client/oauth-authorizer.js";
import type * as types from "../../auth/client/provider.js";
import { addressesOf } from "../../auth/url-policy.js";
import { UnauthorizedError, type AuthContext, type Authorizer } from "../../http/client/authorizer.js";
import { sleep, withSignals } from "../../timing/signals.js";
import { LoginFile } from "./login-file.js";
import { openBrowser } from "./open-browser.js";
import type { BrowserLoginOptions } from "./options.js";
import { listenForRedirect, redirectUrlAt, type RedirectListener } from "./redirect-listener.js";

/** The provider behind `browserLogin`, for one server. */
export class StoredLogin implements types.OAuthClientProvider {
  readonly clientMetadataUrl: string | undefined;
  readonly extraScope: string | undefined;
  /** Missing for a client that was registered by hand, which no registration may replace. */
  readonly saveClientInformation?: (client: types.OAuthClientInformationMixed) => Promise<void>;
  readonly #options: BrowserLoginOptions;
  readonly #file: LoginFile;
  #listener: RedirectListener | undefined;
  #page: URL | undefined;
  #verifier = "";
  #dpop: { key: string; session: Promise<DpopSession> } | undefined;

  constructor(serverUrl: URL, options: BrowserLoginOptions) {
    const { clientId, clientMetadataUrl, clientName, dpop = false, directory } = options;
    this.#options = options;
    this.#file = new LoginFile(serverUrl, JSON.stringify([clientId, clientMetadataUrl, clientName, dpop]), directory);
    this.clientMetadataUrl = clientMetadataUrl;
    this.extraScope = options.scope;
    if (!clientId) this.saveClientInformation = (client) => this.#file.update({ client });
  }

  get redirectUrl(): string {
    return redirectUrlAt(this.#listener?.port ?? 0);
  }

  get clientMetadata(): types.OAuthClientMetadata {
    return {
      client_name: this.#options.clientName ?? "MCP client",
      redirect_uris: [this.redirectUrl],
      grant_types: ["authorization_code", "refresh_token"],
      response_types: ["code"],
      token_endpoint_auth_method: "none",
    };
  }

  createAuthorizer(context: AuthContext): MaybePromise<Authorizer> {
    return adaptOAuthProvider(this, { lookup: addressesOf, ...this.#options }).createAuthorizer(context);
  }

  logout(): Promise<void> {
    return this.withLock(() => this.#file.update({ client: undefined, tokens: undefined }));
  }

  async clientInformation(): Promise<types.OAuthClientInformationMixed | undefined> {
    const { clientId, clientSecret, expectedIssuer } = this.#options;
    const { client } = await this.#file.read();
    return clientId
      ? { client_id: clientId, client_secret: clientSecret, issuer: expectedIssuer ?? client?.issuer }
      : client;
  }

  async tokens(): Promise<types.OAuthTokens | undefined> {
    return (await this.#file.read()).tokens;
  }

  /** Of a client that was registered by hand, only the issuer is kept, so that a later run is held to it too. */
  saveTokens(tokens: types.OAuthTokens): Promise<void> {
    const { clientId } = this.#options;
    return this.#file.update({ tokens, ...(clientId && { client: { client_id: clientId, issuer: tokens.issuer } }) });
  }

  async invalidateCredentials(which: string): Promise<void> {
    if (which === "tokens") await this.#file.update({ tokens: undefined });
    if (which === "client" && !this.#options.clientId) await this.#file.update({ client: undefined });
  }

  withLock<T>(work: () => Promise<T>): Promise<T> {
    return this.#file.withLock(work);
  }

  /** The key is made at the first token request, which holds the lock. */
  async dpop(): Promise<DpopSession | undefined> {
    if (!this.#options.dpop) return undefined;
    let { dpopKey } = await this.#file.read();
    if (!dpopKey) {
      dpopKey = generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey.export({ format: "jwk" });
      await this.#file.update({ dpopKey });
    }
    const key = JSON.stringify(dpopKey);
    if (this.#dpop?.key !== key) this.#dpop = { key, session: DpopSession.create({ privateJwk: dpopKey }) };
    return this.#dpop.session;
  }

  async aroundLogin<T>(login: () => Promise<T>): Promise<T> {
    const listener = (this.#listener = await this.#listen());
    let succeeded = false;
    try {
      const outcome = await login();
      succeeded = true;
      return outcome;
    } finally {
      listener.close(succeeded);
    }
  }

  /**
   * An issuer that has forgotten the client says so only on its page. So a registration that no refresh token needs is
   * out of the file until the login has ended, and after one that never ends the client registers anew.
   */
  async redirectToAuthorization(url: URL): Promise<void> {
    this.#listener!.state = url.searchParams.get("state");
    this.#page = url;
    await this.withLock(async () => {
      if (!(await this.tokens())?.refresh_token) await this.invalidateCredentials("client");
    });
  }

  async waitForRedirect(signal: AbortSignal): Promise<URLSearchParams> {
    const { open = openBrowser, loginTimeout = 300_000 } = this.#options;
    const { redirect } = this.#listener!;
    const ended = new AbortController();
    const late = withSignals([signal, ended.signal], (either) => sleep(loginTimeout, either)).then(() => {
      throw new UnauthorizedError(`Nobody logged in within ${loginTimeout} ms (loginTimeout)`);
    });
    // `open` may return only once the page has loaded, and the page is answered only after the login has ended.
    const opened = (async () => open(this.#page!))().then(() => redirect);
    return Promise.race([redirect, opened, late]).finally(() => ended.abort());
  }

  saveCodeVerifier(verifier: string): void {
    this.#verifier = verifier;
  }

  codeVerifier(): string {
    return this.#verifier;
  }

  /** Not every server lets the port differ from the registered one, as RFC 8252 asks. */
  async #listen(): Promise<RedirectListener> {
    if (this.#options.port !== undefined) return listenForRedirect(this.#options.port);
    const { client } = await this.#file.read();
    const [registered = ""] = client && "redirect_uris" in client ? client.redirect_uris : [];
    return listenForRedirect(Number(/:(\d+)\//.exec(registered)?.[1] ?? 0)).catch(() => listenForRedirect(0));
  }
}
