import { Renewals, UnauthorizedError, type AuthContext } from "../../http/client/authorizer.js";
import { unlessAborted } from "../../timing/signals.js";
import { hasScopes, scopeUnion } from "../scopes.js";
import type { Challenge } from "./challenge.js";
import { discover, type Authority } from "./discovery.js";
import type { Flow } from "./flow.js";
import { grantWithoutPerson, refresh } from "./grants.js";
import { beginLogin, finishLogin, recallLogin, type Login, type Redirect } from "./login.js";
import type { OAuthClientProvider } from "./provider.js";

/** What was refused, and why. */
export interface Need extends Challenge {
  refused: string | undefined;
  /** A refresh cannot widen a token's scope. */
  isStepUp: boolean;
}

/** "abandoned": every request that waited for the login gave up, so it was ended. */
export type Outcome = "authorized" | "redirected" | "abandoned";

const accounts = new WeakMap<OAuthClientProvider, Map<string, Account>>();

/** The dealings of one provider with one server. All its transports share them, and so one refresh or login. */
export class Account {
  readonly renewals = new Renewals<Outcome>();
  readonly #waiters = new Set<Pick<AuthContext, "hold">>();
  #running: { outcome: Promise<Outcome>; controller: AbortController } | undefined;
  #begun: Login | undefined;
  /** The scope that was last asked for, and the token that came of it, which may have less. */
  #asked: { scope: string | undefined; token?: string | undefined } | undefined;

  static of({ provider, serverUrl }: Flow): Account {
    const byServer = accounts.get(provider) ?? new Map<string, Account>();
    const account = byServer.get(serverUrl.href) ?? new Account();
    accounts.set(provider, byServer.set(serverUrl.href, account));
    return account;
  }

  /** Whether asking for this scope already led to this token, so that asking again would only annoy. */
  wasDenied(scope: string | undefined, token: string | undefined): boolean {
    return token !== undefined && token === this.#asked?.token && hasScopes(this.#asked.scope, scope);
  }

  /** Waits for a renewal on behalf of one request. A login lasts as long as any request waits for it. */
  async wait(renewal: Promise<Outcome>, context: Pick<AuthContext, "hold">, signal: AbortSignal): Promise<Outcome> {
    const waiter = { hold: (login: Promise<unknown>) => context.hold(login) };
    this.#waiters.add(waiter);
    if (this.#running) waiter.hold(this.#running.outcome);
    try {
      return await unlessAborted(renewal, signal);
    } finally {
      this.#waiters.delete(waiter);
      if (this.#waiters.size === 0) this.#running?.controller.abort();
    }
  }

  /** Gets a new token in the way that troubles the user least. */
  async renew(flow: Flow, need: Need): Promise<Outcome> {
    const { provider, credentials, serverUrl } = flow;
    const authority = await discover(flow, need.resourceMetadataUrl);
    const { metadata, resource, state } = authority;
    await provider.saveAuthorizationServerUrl?.(metadata.issuer);
    if (resource) await provider.saveResourceUrl?.(resource);

    const held = await credentials.tokens(serverUrl, metadata.issuer);
    const isNewer = held && held.access_token !== need.refused;
    if (isNewer && (!need.isStepUp || hasScopes(held.scope, need.scope))) return "authorized";
    if (provider.redirectUrl && !need.isStepUp && (await refresh(flow, authority, need.refused))) return "authorized";

    const needed = need.scope ?? scopeUnion(...(state.resourceMetadata?.scopes_supported ?? []));
    const earlier = held && scopeUnion(this.#asked?.scope, held.scope);
    const scope = scopeUnion(earlier, provider.extraScope, needed ?? provider.clientMetadata.scope);
    if (provider.redirectUrl) return this.#waiters.size > 0 ? this.#logIn(flow, authority, scope) : "abandoned";
    await grantWithoutPerson(flow, authority, scope);
    await this.#noteGrant(flow, scope);
    return "authorized";
  }

  async finish(flow: Flow, redirect: Redirect, resourceMetadataUrl?: string): Promise<void> {
    // Another process on the same store may have begun a later login than the one that is remembered here.
    const verifier = await flow.provider.codeVerifier();
    if (!verifier) throw new UnauthorizedError("No login was begun: the provider has no code verifier");
    const login =
      this.#begun?.verifier === verifier ? this.#begun : await recallLogin(flow, verifier, resourceMetadataUrl);
    await finishLogin(flow, login, redirect);
    this.#begun = undefined;
    await this.#noteGrant(flow, login.url?.searchParams.get("scope") ?? undefined);
  }

  async #noteGrant({ credentials, serverUrl }: Flow, scope: string | undefined): Promise<void> {
    this.#asked = { scope, token: (await credentials.tokens(serverUrl))?.access_token };
  }

  #logIn(flow: Flow, authority: Authority, scope: string | undefined): Promise<Outcome> {
    const { provider } = flow;
    const controller = new AbortController();
    const { signal } = controller;
    const run = async (): Promise<Outcome> => {
      const { url } = (this.#begun = await beginLogin(flow, authority, scope));
      signal.throwIfAborted();
      await provider.redirectToAuthorization(url);
      if (!provider.waitForRedirect) return "redirected";
      await this.finish(flow, await unlessAborted(provider.waitForRedirect(signal), signal));
      return "authorized";
    };
    const outcome = (provider.aroundLogin ? provider.aroundLogin(run) : run())
      .catch((error): Outcome => {
        if (error !== signal.reason) throw error;
        return "abandoned";
      })
      .finally(() => (this.#running = undefined));
    this.#running = { outcome, controller };
    for (const waiter of this.#waiters) waiter.hold(outcome);
    return outcome;
  }
}
