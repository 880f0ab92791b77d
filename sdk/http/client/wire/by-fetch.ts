import { bodyOf } from "../../read-body.js";
import type { HttpClientOptions } from "../options.js";
import type { Hop, Reply } from "./hop.js";
import { builtin } from "./host.js";

/** The part of undici's request that its channel `undici:request:create` lets a listener see. */
interface CreatedRequest {
  origin: unknown;
  path: string;
  headersTimeout?: number;
  bodyTimeout?: number;
}

/**
 * Node's `fetch` gives up after 300 s of silence, and only a dispatcher can say otherwise. Passing one could displace
 * the proxy that a user's `fetch` sets, so the limits are lifted on the request itself. Gives the function that stops this.
 */
function liftSilenceLimits({ origin, pathname, search }: URL): () => void {
  const channel = builtin("diagnostics_channel")?.channel("undici:request:create");
  const lift = (message: unknown): void => {
    const { request } = message as { request: CreatedRequest };
    if (request.path !== pathname + search || String(request.origin).replace(/\/$/, "") !== origin) return;
    request.headersTimeout = request.bodyTimeout = 0;
  };
  channel?.subscribe(lift);
  return () => channel?.unsubscribe(lift);
}

export function replyOf({ status, headers, body, redirected, url }: Response): Reply {
  const redirectedTo = redirected ? new URL(url) : undefined;
  return { status, headers: Object.fromEntries(headers), body: bodyOf(body), redirectedTo };
}

export async function byFetch(hop: Hop, options: HttpClientOptions, overrides?: RequestInit): Promise<Reply> {
  const { url, method, body, signal } = hop;
  const own: RequestInit = { method, headers: new Headers(hop.headers), body, signal, redirect: "manual" };
  const stopLifting = hop.patient ? liftSilenceLimits(url) : undefined;
  try {
    return replyOf(await (options.fetch ?? fetch)(url, { ...options.requestInit, ...own, ...overrides }));
  } finally {
    stopLifting?.();
  }
}
