import type { LoggingLevel } from "../../../generated/revisions.js";
import { ignore, type MaybePromise } from "../../../runtime/async/maybe-promise.js";
import { structureBytesOf } from "../../../runtime/transport/parse-message.js";
import type { Allowance } from "../allowance.js";
import { assertSubscriptionFits, costOf } from "../subscriptions.js";

/** So much of a request, beside the text of its params, is bounded by the count of sessions. */
const ORDINARY_BYTES = 4096;

/** What a session remembers from one request to the next. */
export interface SessionMemory {
  readonly logLevel: LoggingLevel;
  readonly uris: Set<string>;
  /** Throws if the method needs more of the session than this one request, and cannot have it. */
  assertLasts(method: string): void;
  setLogLevel(level: LoggingLevel): MaybePromise<void>;
  /** `params` and `headers` are those of the request, which is kept too. */
  subscribe(uri: string, caller: string, params: unknown, headers: object | undefined): MaybePromise<void>;
  unsubscribe(uri: string): MaybePromise<void>;
  /** Called when the connection ends. Gives the subscriptions that end with it. */
  end(): string[];
}

/** The memory of a session that has one connection. */
export class OwnMemory implements SessionMemory {
  logLevel: LoggingLevel = "debug";
  readonly uris = new Set<string>();
  readonly assertLasts = ignore;
  readonly #allowance: Allowance;
  #caller: string | undefined;
  #bytes = 0;
  #requestBytes = 0;

  constructor(allowance: Allowance) {
    this.#allowance = allowance;
  }

  setLogLevel(level: LoggingLevel): void {
    this.logLevel = level;
  }

  subscribe(uri: string, caller: string, params: unknown, headers: object = {}): void {
    const json = JSON.stringify(params);
    const around = structureBytesOf(json) + JSON.stringify(headers).length;
    const requestBytes = json.length + Math.max(around - ORDINARY_BYTES, 0);
    const more = (this.uris.has(uri) ? 0 : costOf(uri)) + requestBytes - this.#requestBytes;
    assertSubscriptionFits(this.#allowance, (this.#caller ??= caller), more);
    this.#count(more);
    this.#requestBytes = requestBytes;
    this.uris.add(uri);
  }

  unsubscribe(uri: string): void {
    if (this.uris.delete(uri)) this.#count(-costOf(uri));
  }

  end(): string[] {
    const uris = [...this.uris];
    this.uris.clear();
    this.#count(-this.#bytes);
    return uris;
  }

  #count(bytes: number): void {
    this.#bytes += bytes;
    this.#allowance.add(this.#caller ?? "", bytes);
  }
}
