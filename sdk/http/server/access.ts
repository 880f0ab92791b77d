// Who may call: the defence against DNS rebinding, CORS, and authentication.
import type { AuthInfo } from "../../../runtime/transport/transport.js";
import { SESSION_HEADER } from "../headers.js";
import { Refusal, type Exchange, type HeaderMap } from "./exchange.js";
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
    "access-control-expose-headers": `${SESSION_HEADER}, www-authenticate`,
    ...preflight,
  };
}

export async function authenticate(
  exchange: Exchange,
  settings: HttpSettings,
  report: (error: unknown) => void,
): Promise<AuthInfo | Response> {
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
