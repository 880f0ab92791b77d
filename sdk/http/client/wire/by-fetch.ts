import { bodyOf } from "../../read-body.js";
import type { HttpClientOptions } from "../options.js";
import type { Hop, Reply } from "./hop.js";
import { dropAdditions, liftSilenceLimits } from "./beneath-fetch.js";

export function replyOf({ status, headers, body, redirected, url }: Response): Reply {
  const redirectedTo = redirected ? new URL(url) : undefined;
  return { status, headers: Object.fromEntries(headers), body: bodyOf(body), redirectedTo };
}

export async function byFetch(hop: Hop, options: HttpClientOptions, overrides?: RequestInit): Promise<Reply> {
  const { url, method, body, signal } = hop;
  const headers = new Headers(hop.headers);
  const own: RequestInit = { method, headers, body, signal, redirect: "manual" };
  const stopDropping = hop.abroad ? dropAdditions(url, headers) : undefined;
  const stopLifting = hop.patient ? liftSilenceLimits(url) : undefined;
  try {
    return replyOf(await (options.fetch ?? fetch)(url, { ...options.requestInit, ...own, ...overrides }));
  } finally {
    stopLifting?.();
    stopDropping?.();
  }
}
