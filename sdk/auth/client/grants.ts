// The ways to a token that need no person, and the last step that all ways share.
import * as oauth from "oauth4webapi";
import { unlessAborted } from "../../timing/signals.js";
import { hasOAuthCode } from "../errors.js";
import { deadlineOf } from "../remote.js";
import { grantOf, requestTokens, type Grant, type KnownClient } from "../token-endpoint.js";
import { covers } from "../url-policy.js";
import { canonical, type Authority } from "./discovery.js";
import type { Flow } from "./flow.js";
import type { OAuthTokens } from "./provider.js";
import { clientFor, knownClient } from "./registration.js";

/** How long another process gets to store the tokens that it won, where the store has no lock. */
const RIVAL_WAITS_MS = [0, 100, 300];

/** What servers say of a refresh token that will never work again. Not all keep to `invalid_grant`. */
const DEAD_GRANT = [
  "invalid_grant",
  "invalid_dpop_proof",
  "invalid_request",
  "invalid_scope",
  "invalid_target",
  "invalid_token",
  "unsupported_grant_type",
  "access_denied",
  "bad_refresh_token",
];

export interface Redemption {
  authority: Authority;
  client: KnownClient;
  grant: Grant;
  /** What holds unless the answer says otherwise. */
  assumed: Partial<OAuthTokens>;
}

/** Asks for tokens for the resource, and stores them. No request's signal stops it: the grant may be spent by then. */
export async function redeem(flow: Flow, { authority, client, grant, assumed }: Redemption): Promise<void> {
  const { provider, credentials, serverUrl, remote } = flow;
  const { metadata, resource } = authority;
  const authenticate = provider.addClientAuthentication?.bind(provider);
  const tokens = await requestTokens(
    { remote, metadata, client, authenticate, dpop: await provider.dpop?.() },
    (server, self, authentication, options) => {
      const withResource: oauth.ClientAuth = (...call) => {
        if (resource) call[2].set("resource", resource);
        return authentication(...call);
      };
      return grant(server, self, withResource, options);
    },
  );
  const boundTo = resource && covers(resource, serverUrl) ? resource : canonical(serverUrl);
  await credentials.saveTokens({ ...assumed, ...tokens, issuer: metadata.issuer, resource: boundTo });
}

/** Client credentials, a JWT bearer grant, or whatever else the provider prepares. A refusal is final. */
export async function grantWithoutPerson(flow: Flow, authority: Authority, scope: string | undefined): Promise<void> {
  const { provider } = flow;
  // First, so that no assertion is made for the wrong issuer.
  await knownClient(flow, authority.metadata);
  const parameters =
    (await provider.prepareTokenRequest?.(scope)) ??
    new URLSearchParams({ grant_type: "client_credentials", ...(scope && { scope }) });
  const client = await clientFor(flow, authority.metadata, scope);
  await redeem(flow, { authority, client, grant: grantOf(parameters), assumed: scope ? { scope } : {} });
}

async function wasReplaced(flow: Flow, issuer: string, spent: OAuthTokens): Promise<boolean> {
  for (const wait of flow.provider.withLock ? [] : RIVAL_WAITS_MS) {
    await new Promise((resolve) => setTimeout(resolve, wait));
    const now = await flow.credentials.tokens(flow.serverUrl, issuer);
    if (now && now.refresh_token !== spent.refresh_token) return true;
  }
  return false;
}

/** The last refresh that was begun for each access token. A program may make many providers on one store. */
const refreshes = new Map<string | undefined, Promise<boolean>>();

async function inTurn({ remote }: Flow, token: string | undefined, work: () => Promise<boolean>): Promise<boolean> {
  const earlier = token === undefined ? undefined : refreshes.get(token);
  // The wait is bounded: on workerd, the work of a request that was cancelled never ends.
  const own = earlier ? unlessAborted(earlier, deadlineOf(remote)).then(work, work) : work();
  refreshes.set(token, own);
  try {
    return await own;
  } finally {
    if (refreshes.get(token) === own) refreshes.delete(token);
  }
}

/** Gives false if only a login can help. A failure that may pass is thrown, and leaves the tokens as they are. */
export function refresh(flow: Flow, authority: Authority, refused: string | undefined): Promise<boolean> {
  return inTurn(flow, refused, () => refreshLocked(flow, authority, refused));
}

function refreshLocked(flow: Flow, authority: Authority, refused: string | undefined): Promise<boolean> {
  const { provider, credentials, serverUrl } = flow;
  const { metadata } = authority;
  return credentials.locked(async () => {
    const tokens = await credentials.tokens(serverUrl, metadata.issuer);
    if (tokens && tokens.access_token !== refused) return true;
    const token = tokens?.refresh_token;
    const client = token && (await knownClient(flow, metadata));
    if (!client) return false;
    const scope = await provider.scopeForRefresh?.(tokens);
    const additionalParameters = new URLSearchParams(scope ? { scope } : {});
    const grant: Grant = (server, self, authentication, options) =>
      oauth.refreshTokenGrantRequest(server, self, authentication, token, { ...options, additionalParameters });
    try {
      await redeem(flow, { authority, client, grant, assumed: { refresh_token: token, scope: scope || tokens.scope } });
      return true;
    } catch (error) {
      if (hasOAuthCode(error, "invalid_client", "unauthorized_client"))
        await provider.invalidateCredentials?.("client");
      else if (!hasOAuthCode(error, ...DEAD_GRANT)) throw error;
      else if (await wasReplaced(flow, metadata.issuer, tokens)) return true;
      await provider.invalidateCredentials?.("tokens");
      return false;
    }
  });
}
