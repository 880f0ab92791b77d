import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { AuthInfo } from "../../../runtime/transport/transport.js";

export interface HttpOptions {
  /**
   * The host names that the server may be reached by, besides the loopback ones, or `"*"` for any. Without it, only a
   * Node server that is reached on an address other than loopback takes other names.
   */
  allowedHosts?: string[] | "*";
  /** The web origins that may call, besides the loopback ones, such as "https://app.example"; or `"*"` for any. */
  allowedOrigins?: string[] | "*";
  /** Sends CORS headers to the allowed origins, so that their pages can read the answers. */
  cors?: boolean;
  /** Says who the caller is. Give `undefined` or throw for a 401, or give a `Response` to send that. It sees no body. */
  authenticate?: (request: Request) => MaybePromise<AuthInfo | Response | undefined>;
  /** The `WWW-Authenticate` header of a 401. Default "Bearer". */
  wwwAuthenticate?: string;
  /** Also serves the HTTP+SSE transport of 2024-11-05, on the same URL. */
  sse?: boolean;
  /** Default 16 MiB. */
  maxBodyBytes?: number;
  /** Default 10,000. */
  maxSessions?: number;
  /** A session with no request and no open stream for this long is ended. Default 30 minutes. */
  sessionIdleMs?: number;
  /** How much is kept, over all sessions, for clients that resume a stream. Default 16 MiB. */
  maxStoredEventBytes?: number;
  /** A stream whose reader is further behind than this is cut. Default 16 MiB. */
  maxBufferedBytes?: number;
  /** How often an open response gets a comment, so that proxies keep it open. Default 15,000. */
  keepAliveMs?: number;
  /** How long `close` lets running requests finish. Default 5,000. */
  shutdownGraceMs?: number;
}

const MIB = 1024 * 1024;

const DEFAULTS = {
  wwwAuthenticate: "Bearer",
  maxBodyBytes: 16 * MIB,
  maxSessions: 10_000,
  sessionIdleMs: 30 * 60_000,
  maxStoredEventBytes: 16 * MIB,
  maxBufferedBytes: 16 * MIB,
  keepAliveMs: 15_000,
  shutdownGraceMs: 5000,
};

export type HttpSettings = HttpOptions & typeof DEFAULTS;

export function withDefaults(options: HttpOptions): HttpSettings {
  return { ...DEFAULTS, ...Object.fromEntries(Object.entries(options).filter(([, value]) => value !== undefined)) };
}
