import type { LoggingLevel } from "../../../../generated/revisions.js";
import type { MaybePromise } from "../../../../runtime/async/maybe-promise.js";
import { ErrorCode, McpError } from "../../../../runtime/errors.js";
import type { SessionMemory } from "../../../server/handshake/memory.js";
import { assertSubscriptionFits, costOf } from "../../../server/subscriptions.js";
import { LEVEL, MAX_REPLICA_BYTES, URI, type Replica } from "./replica.js";
import type { Replicas } from "./replicas.js";

export function needsBus(what: string): string {
  return `With stateless: true, ${what} needs a bus between the instances. Add the server's option bus, such as createRedisBus(redis)`;
}

export type Shared = { replicas: Replicas; replica: Replica } | "no bus" | "no session";

/** A roaming session's memory, as one of its connections sees it. Without a bus it has none, and says so. */
export class RoamingMemory implements SessionMemory {
  /** Set on the connection through which the client ends the session. */
  endsSession = false;
  readonly #shared: Shared;

  constructor(shared: Shared) {
    this.#shared = shared;
  }

  get logLevel(): LoggingLevel {
    return typeof this.#shared === "string" ? "debug" : this.#shared.replica.logLevel;
  }

  get uris(): Set<string> {
    return typeof this.#shared === "string" ? new Set() : this.#shared.replica.uris;
  }

  assertLasts(method: string): void {
    this.#sharedFor(method);
  }

  setLogLevel(level: LoggingLevel): MaybePromise<void> {
    const { replicas, replica } = this.#sharedFor("a log level");
    return replicas.change(replica, LEVEL, level);
  }

  subscribe(uri: string): MaybePromise<void> {
    const { replicas, replica } = this.#sharedFor("a subscription");
    if (replica.bytes + costOf(URI + uri) > MAX_REPLICA_BYTES) {
      const message = `With stateless: true, a session's subscriptions may take ${MAX_REPLICA_BYTES} bytes`;
      throw new McpError(ErrorCode.InvalidParams, message);
    }
    assertSubscriptionFits(replicas.allowance, replica.caller, costOf(URI + uri));
    return replicas.change(replica, URI + uri, true);
  }

  unsubscribe(uri: string): MaybePromise<void> {
    const { replicas, replica } = this.#sharedFor("a subscription");
    return replicas.change(replica, URI + uri, false);
  }

  end(): string[] {
    return this.endsSession ? [...this.uris] : [];
  }

  #sharedFor(what: string): Exclude<Shared, string> {
    if (typeof this.#shared !== "string") return this.#shared;
    const noSession = `${what} needs a session; send the Mcp-Session-Id that initialize gives`;
    throw new McpError(ErrorCode.InternalError, this.#shared === "no bus" ? needsBus(what) : noSession);
  }
}
