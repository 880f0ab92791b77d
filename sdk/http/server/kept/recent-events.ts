export interface StoredEvent {
  readonly number: number;
  readonly text: string;
}

/** Stands for the objects around each text, so that many small events are bounded too. */
const OVERHEAD_BYTES = 200;

/** The recent events of all streams, for clients that resume. When it is full, the oldest go. */
export class RecentEvents {
  readonly #maxBytes: number;
  readonly #evictions = new Map<StoredEvent, () => void>();
  /** Kept, because a new iterator would walk past every deleted entry again. It is never run to its end. */
  #oldestFirst: MapIterator<[StoredEvent, () => void]> | undefined;
  #bytes = 0;

  constructor(maxBytes: number) {
    this.#maxBytes = maxBytes;
  }

  /** `evicted` is called when the event must go: at once, if it is larger than the whole store. */
  add(event: StoredEvent, evicted: () => void): void {
    if (sizeOf(event) > this.#maxBytes) return evicted();
    this.#evictions.set(event, evicted);
    this.#bytes += sizeOf(event);
    while (this.#bytes > this.#maxBytes) {
      const [oldest, tell] = (this.#oldestFirst ??= this.#evictions.entries()).next().value!;
      this.#forget(oldest);
      tell();
    }
  }

  delete(event: StoredEvent): void {
    this.#forget(event);
    // An idle iterator keeps alive every table that the map has outgrown since.
    this.#oldestFirst = undefined;
  }

  #forget(event: StoredEvent): void {
    if (this.#evictions.delete(event)) this.#bytes -= sizeOf(event);
  }
}

function sizeOf({ text }: StoredEvent): number {
  return text.length + OVERHEAD_BYTES;
}
