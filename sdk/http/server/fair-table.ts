/** Entries by id, each of one caller. Room is made at the cost of the caller who has most. */
export class FairTable<Entry extends { readonly caller: string }> {
  readonly #byId = new Map<string, Entry>();
  readonly #byCaller = new Map<string, Set<Entry>>();

  get size(): number {
    return this.#byId.size;
  }

  get(id: string): Entry | undefined {
    return this.#byId.get(id);
  }

  values(): Iterable<Entry> {
    return this.#byId.values();
  }

  set(id: string, entry: Entry): void {
    this.#byId.set(id, entry);
    this.#byCaller.set(entry.caller, (this.#byCaller.get(entry.caller) ?? new Set<Entry>()).add(entry));
  }

  delete(id: string): void {
    const entry = this.#byId.get(id);
    if (!entry) return;
    this.#byId.delete(id);
    const own = this.#byCaller.get(entry.caller)!;
    if (own.delete(entry) && own.size === 0) this.#byCaller.delete(entry.caller);
  }

  /**
   * The entry to give up for `newcomer`: the longest idle of the greediest caller that has an idle one. Nobody loses one
   * to a caller who has more. `idleMs` is negative for an entry that must stay.
   */
  victimFor(newcomer: string, idleMs: (entry: Entry) => number): Entry | undefined {
    let victim: Entry | undefined;
    let [most, longest] = [this.#byCaller.get(newcomer)?.size ?? 0, -1];
    for (const entries of this.#byCaller.values()) {
      if (entries.size < most) continue;
      for (const entry of entries) {
        const idle = idleMs(entry);
        if (idle >= 0 && (entries.size > most || idle > longest)) [victim, most, longest] = [entry, entries.size, idle];
      }
    }
    return victim;
  }
}
