import { createRemoteJWKSet, customFetch, errors, type JWTVerifyGetKey } from "jose";
import { ask, DEFAULT_TIMEOUT_MS, successOf, type Remote } from "../remote.js";
import { webUrl } from "../url-policy.js";
import { joined } from "./joined-runs.js";

/** Tokens that name unknown keys cost the issuer one request in this time, however many there are. */
const RELOAD_GAP_MS = 1000;

/** The issuer's keys, cached for ten minutes and read again when a token names a new one. */
export function issuerKeys(remote: Remote, jwksUri: unknown): JWTVerifyGetKey {
  const what = "issuer's key set";
  let loadedAt = -Infinity;
  const keys = createRemoteJWKSet(webUrl(jwksUri, what, remote.trusted), {
    cooldownDuration: Infinity,
    async [customFetch](url, { headers }) {
      loadedAt = performance.now();
      return Response.json(successOf(await ask(remote, what, url, { headers }), what, {}));
    },
  });

  // It waits its turn where jose's own cooldown would refuse: a client that is told its new token is bad gives up.
  const reloadInTurn = joined(
    async () => {
      await new Promise((resolve) => setTimeout(resolve, Math.max(loadedAt + RELOAD_GAP_MS - performance.now(), 0)));
      await keys.reload();
    },
    RELOAD_GAP_MS + (remote.timeout ?? DEFAULT_TIMEOUT_MS),
  );

  return async (header, token) => {
    const wasCached = keys.fresh;
    try {
      return await keys(header, token);
    } catch (error) {
      if (!wasCached || !(error instanceof errors.JWKSNoMatchingKey)) throw error;
      await reloadInTurn();
      return keys(header, token);
    }
  };
}
