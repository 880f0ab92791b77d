import type { Allowance } from "./allowance.js";
import type { Changes } from "./changes.js";
import type { ServerCore } from "./core.js";
import type { RateLimiter } from "./rate-limit.js";
import type { StateSeal } from "./stateless/request-state.js";

/** What the servers of one factory share, because it must outlast any one of them. */
export class Family {
  #changes: Changes | undefined;
  #seal: StateSeal | undefined;
  #subscriptionBytes: Allowance | undefined;
  readonly #limiters = new Map<string, RateLimiter>();
  readonly #warned = new Set<string>();
  readonly #shared = new Map<string, unknown>();

  /** A server that `lasts` for a session keeps its changes to that session, unless it has a bus. */
  adopt(core: ServerCore, lasts: boolean): void {
    const { bus, requestState } = core.options;
    core.warned = this.#warned;
    core.shared = this.#shared;
    core.held ??= new Set();
    core.subscriptionBytes = this.#subscriptionBytes ??= core.subscriptionBytes;
    if (!requestState?.key) core.seal = this.#seal ??= core.seal;
    for (const [method, limiter] of core.limiters) {
      if (!this.#limiters.has(limiter.rule)) this.#limiters.set(limiter.rule, limiter);
      core.limiters.set(method, this.#limiters.get(limiter.rule)!);
    }
    if (lasts && !bus) return;
    const changes = (this.#changes ??= core.changes);
    // A server with listeners of its own is one that the factory gives again and again.
    if (changes.source !== bus || (core.changes !== changes && core.changes.isHeard)) return;
    core.changes = changes;
    core.ownsChanges = false;
  }

  async close(): Promise<void> {
    await this.#changes?.close();
  }
}
