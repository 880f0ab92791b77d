import { ErrorCode, McpError } from "../../runtime/errors.js";

/** Allows a burst of `limit`, and then `limit` in every `windowMs`. */
export interface RateLimit {
  limit: number;
  windowMs: number;
}

/** Each applies to one caller at a time. */
export interface RateLimits {
  toolCalls?: RateLimit;
  completions?: RateLimit;
  /** Messages over the limit are dropped. */
  logMessages?: RateLimit;
}

const METHODS = { toolCalls: "tools/call", completions: "completion/complete", logMessages: "notifications/message" };

export function isOverRate({ data }: McpError): boolean {
  return typeof (data as { retryAfterMs?: unknown } | undefined)?.retryAfterMs === "number";
}

export class RateLimiter {
  /** The same for limiters that count alike. */
  readonly rule: string;
  readonly #name: string;
  readonly #rate: RateLimit;
  /** For each caller, when its whole burst will be available again. */
  readonly #restedAt = new Map<unknown, number>();
  #sweepAtSize = 64;

  constructor(name: string, rate: RateLimit) {
    if (!(rate.limit >= 1 && rate.windowMs > 0)) {
      throw new TypeError(`rateLimits.${name} needs a limit of at least 1 and a positive windowMs`);
    }
    this.rule = `${name}:${rate.limit}:${rate.windowMs}`;
    this.#name = name;
    this.#rate = rate;
  }

  /** Counts one use and gives 0, or gives the milliseconds until one is allowed. */
  take(caller: unknown): number {
    const { limit, windowMs } = this.#rate;
    const now = performance.now();
    const debt = Math.max((this.#restedAt.get(caller) ?? now) - now, 0) + windowMs / limit;
    // The margin is for rounding, which could otherwise refuse the last of a burst.
    if (debt > windowMs + 1e-6) return Math.ceil(debt - windowMs);
    this.#restedAt.set(caller, now + debt);
    if (this.#restedAt.size >= this.#sweepAtSize) {
      for (const [other, time] of this.#restedAt) if (time <= now) this.#restedAt.delete(other);
      this.#sweepAtSize = 2 * this.#restedAt.size + 64;
    }
    return 0;
  }

  assertAllowed(caller: unknown): void {
    const retryAfterMs = this.take(caller);
    if (retryAfterMs === 0) return;
    const { limit, windowMs } = this.#rate;
    const message = `More than ${limit} requests in ${windowMs} ms (rateLimits.${this.#name})`;
    throw new McpError(ErrorCode.InternalError, message, { retryAfterMs });
  }
}

export function limitersByMethod(limits: RateLimits = {}): Map<string, RateLimiter> {
  const limiters = new Map<string, RateLimiter>();
  for (const [name, method] of Object.entries(METHODS)) {
    const rate = limits[name as keyof RateLimits];
    if (rate) limiters.set(method, new RateLimiter(name, rate));
  }
  return limiters;
}
