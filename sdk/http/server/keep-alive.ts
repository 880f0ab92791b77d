import { Alarm } from "../../../runtime/async/alarm.js";
import type { Outlet } from "./outlet.js";

/** Writes a comment to each response that stays open, so that neither a proxy nor the client gives up on it. */
export class KeepAlive {
  readonly #intervalMs: number;
  /** Whether each was already open at the last beat. One that was not may yet end as plain JSON. */
  readonly #outlets = new Map<Outlet, boolean>();
  readonly #alarm = new Alarm(() => this.#beat());
  #sweepAtSize = 64;

  constructor(intervalMs: number) {
    this.#intervalMs = intervalMs;
  }

  watch(outlet: Outlet): void {
    if (outlet.closed) return;
    if (this.#outlets.size >= this.#sweepAtSize) this.#sweep();
    if (this.#outlets.set(outlet, outlet.streaming).size === 1) this.#schedule();
  }

  #sweep(): void {
    for (const outlet of this.#outlets.keys()) if (outlet.closed) this.#outlets.delete(outlet);
    this.#sweepAtSize = 2 * this.#outlets.size + 64;
  }

  #schedule(): void {
    this.#alarm.ringBy(performance.now() + this.#intervalMs);
    this.#alarm.relax();
  }

  #beat(): void {
    this.#sweep();
    for (const [outlet, waited] of this.#outlets) {
      if (waited) void outlet.write(":\n\n");
      this.#outlets.set(outlet, true);
    }
    if (this.#outlets.size > 0) this.#schedule();
  }
}
