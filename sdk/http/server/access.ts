// Who may call: the defence against DNS rebinding, CORS, and authentication.
import type { AuthInfo, Message, MessageInfo } from "../../../runtime/transport/transport.js";
import type { ResourceServer } from "../../auth/server/guard.js";
import { insufficientScope, scopesLacking } from "../../server/scopes.js";
import type { Server } from "../../server/server.js";
import { JSON_TYPE, SESSION_HEADER } from "../headers.js";
import { pathOf, Refusal, type Exchange, type HeaderMap } from "./exchange.js";
import type { HttpSettings } from "./options.js";

const LOOPBACK_HOST = /^(localhost|127(\.\d{1,3}){3}|\[::1\])(:\d+)?$/i;
const LOOPBACK_ADDRESS = /^(::1$|(::ffff:)?127\.)/;

function isListed(list: string[] | "*" | undefined, ...names: string[]): boolean {
  return (
    list === "*" || Boolean(list?.some((listed) => names.some((name) => name.toLowerCase() === listed.toLowerCase())))
  );
}

export function checkHostAndOrigin(exchange: Exchange, { allowedHosts, allowedOrigins }: HttpSettings): void {
  const { host = "", origin } = exchange.headers;
  if (!LOOPBACK_HOST.test(host) && !isListed(allowedHosts, host, host.replace(/:\d+$/, ""))) {
    const { localAddress } = exchange;
    const isPublic = localAddress !== undefined && !LOOPBACK_ADDRESS.test(localAddress);
    if (allowedHosts || !isPublic)
      throw new Refusal(403, `The host ${JSON.stringify(host)} is not allowed (allowedHosts)`);
  }
  if (
    origin === undefined ||
    LOOPBACK_HOST.test(origin.replace(/^https?:\/\//, "")) ||
    isListed(allowedOrigins, origin)
  )
    return;
  throw new Refusal(403, `The origin ${JSON.stringify(origin)} is not allowed (allowedOrigins)`);
}

export function corsHeaders({ method, headers }: Exchange): HeaderMap {
  if (headers.origin === undefined) return { vary: "Origin" };
  const preflight = method === "OPTIONS" && {
    "access-control-allow-methods": "GET, POST, DELETE",
    // `Mcp-Param-*` cannot be listed in advance.
    "access-control-allow-headers": headers["access-control-request-headers"] ?? "",
    "access-control-max-age": "600",
  };
  return {
    vary: "Origin",
    "access-control-allow-origin": headers.origin,
    "access-control-expose-headers": `${SESSION_HEADER}, www-authenticate, dpop-nonce, retry-after`,
    ...preflight,
  };
}

/** Gives false for any other path. The document is public, so pages of every origin may read it. */
export function serveMetadata(exchange: Exchange, { metadataPaths, metadata }: ResourceServer): boolean {
  const { method, url } = exchange;
  if (!metadataPaths.includes(pathOf(url))) return false;
  const headers = {
    "access-control-allow-origin": "*",
    "access-control-allow-headers": "*",
    "cache-control": "max-age=300",
  };
  if (method === "OPTIONS") exchange.respond(204, headers);
  else if (method !== "GET" && method !== "HEAD") exchange.respond(405, { ...headers, allow: "GET, HEAD, OPTIONS" });
  else exchange.respond(200, { ...headers, "content-type": JSON_TYPE }, JSON.stringify(metadata));
  return true;
}

function forbidding(scopes: string[], request: Pick<Exchange, "headers">, { auth }: HttpSettings): HeaderMap {
  if (auth) return auth.forbid(request, scopes).headers;
  return { "www-authenticate": `Bearer error="insufficient_scope", scope="${scopes.join(" ")}"` };
}

/** Refuses a body before any of it runs, for where the answer to one of its requests cannot set the status. */
export function assertScopesFor(
  body: Message | Message[],
  { core }: Server,
  visit: { headers: HeaderMap; info: MessageInfo },
  settings: HttpSettings,
): void {
  const barring = [body].flat().flatMap((one) => core.scopesBarring(one.method ?? "", one.params, visit.info));
  const scopes = [...new Set(barring)];
  if (scopes.length > 0) throw new Refusal(403, insufficientScope(scopes).message, forbidding(scopes, visit, settings));
}

/** The headers of a 403, if every response is an error that asks for more scopes. */
export function scopeChallenge(
  answer: Message | Message[],
  exchange: Exchange,
  settings: HttpSettings,
): HeaderMap | undefined {
  if (!Array.isArray(answer) && !answer.error) return undefined;
  const lacking = [answer].flat().map(({ error }) => scopesLacking(error));
  if (lacking.includes(undefined)) return undefined;
  return forbidding([...new Set(lacking.flat() as string[])], exchange, settings);
}

export async function authenticate(
  exchange: Exchange,
  settings: HttpSettings,
  report: (error: unknown) => void,
): Promise<AuthInfo | Response> {
  if (settings.auth) {
    const verdict = await settings.auth.admit(exchange, report);
    if ("clientId" in verdict) return verdict;
    throw new Refusal(verdict.status, verdict.message, verdict.headers);
  }
  try {
    const verdict = await settings.authenticate!(exchange.toRequest());
    // Not `instanceof`: some frameworks replace the global `Response`.
    if (
      verdict &&
      ("clientId" in verdict ? !hasExpired(verdict) && typeof verdict.clientId === "string" : "status" in verdict)
    )
      return verdict;
    if (verdict && !hasExpired(verdict as AuthInfo))
      throw new TypeError("authenticate must give an object with a clientId");
  } catch (error) {
    // The reason is for the operator. It may say more than a stranger should learn.
    report(error);
  }
  throw new Refusal(401, "Authentication is required", { "www-authenticate": settings.wwwAuthenticate });
}

function hasExpired({ expiresAt = Infinity }: AuthInfo): boolean {
  return expiresAt * 1000 <= Date.now();
}
