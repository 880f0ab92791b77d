/** How much all callers may hold together, and how much one may. */
export interface Shares {
  total: number;
  of(caller: string): number;
}

/** Counts something that callers hold, such as requests or bytes. */
export class Allowance {
  held = 0;
  readonly #shares: Shares;
  readonly #byCaller = new Map<string, number>();
  #sweepAtSize = 64;

  constructor(shares: Shares) {
    this.#shares = shares;
  }

  /** The limit that `more` would pass, if any. */
  exceededBy(caller: string, more: number): { limit: number; isOwn: boolean } | undefined {
    const { total } = this.#shares;
    if (this.held + more > total) return { limit: total, isOwn: false };
    const limit = this.#shares.of(caller);
    return (this.#byCaller.get(caller) ?? 0) + more > limit ? { limit, isOwn: true } : undefined;
  }

  /** What a caller can hold when nobody else holds anything. */
  mostFor(caller: string): number {
    return Math.min(this.#shares.total, this.#shares.of(caller));
  }

  /** A negative amount gives back. */
  add(caller: string, amount: number): void {
    if (amount === 0) return;
    this.held += amount;
    // A caller stays at 0 for a while, as emptying a `Map` after each call would make it a new table each time.
    if (this.#byCaller.set(caller, (this.#byCaller.get(caller) ?? 0) + amount).size < this.#sweepAtSize) return;
    for (const [other, held] of this.#byCaller) if (held === 0) this.#byCaller.delete(other);
    this.#sweepAtSize = 2 * this.#byCaller.size + 64;
  }
}
