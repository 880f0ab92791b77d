/** So much is kept in all, and for so long. All of it goes on the bus after an outage, and must not cause the next. */
const [MAX_CHARS, MAX_AGE_MS] = [4 * 1024 * 1024, 60_000];
const MAX_NOTE_CHARS = 1024 * 1024;
const OVERHEAD_CHARS = 300;

interface Kept<Note> {
  note: Note;
  chars: number;
  at: number;
}

/** What was lately sent on the bus. Room is made at the cost of the caller who has most. */
export class RecentNotes<Note> {
  /** Oldest first. */
  readonly #all = new Map<Kept<Note>, string>();
  readonly #byCaller = new Map<string, { kept: Set<Kept<Note>>; chars: number }>();
  #chars = 0;

  add(caller: string, note: Note, length: number): void {
    if (length > MAX_NOTE_CHARS) return;
    const kept = { note, chars: length + OVERHEAD_CHARS, at: performance.now() };
    const own = this.#byCaller.get(caller) ?? { kept: new Set(), chars: 0 };
    this.#byCaller.set(caller, own);
    this.#all.set(kept, caller);
    own.kept.add(kept);
    own.chars += kept.chars;
    this.#chars += kept.chars;
    this.#forgetOld();
    while (this.#chars > MAX_CHARS) {
      const greediest = [...this.#byCaller.values()].reduce((one, other) => (other.chars > one.chars ? other : one));
      this.#forget(greediest.kept.values().next().value!);
    }
  }

  /** The latest are the likeliest to be waited for. */
  latestFirst(): Note[] {
    this.#forgetOld();
    return [...this.#all.keys()].map(({ note }) => note).reverse();
  }

  #forgetOld(): void {
    for (const kept of this.#all.keys()) {
      if (performance.now() - kept.at <= MAX_AGE_MS) return;
      this.#forget(kept);
    }
  }

  #forget(kept: Kept<Note>): void {
    const caller = this.#all.get(kept)!;
    const own = this.#byCaller.get(caller)!;
    this.#all.delete(kept);
    own.kept.delete(kept);
    own.chars -= kept.chars;
    this.#chars -= kept.chars;
    if (own.kept.size === 0) this.#byCaller.delete(caller);
  }
}
