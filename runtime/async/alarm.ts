/** A timer with a longer delay would fire at once. */
export const MAX_DELAY_MS = 2 ** 31 - 1;

/** Node's timers can be told not to keep the process alive; a browser's are plain numbers. */
interface Timer {
  ref?(): unknown;
  unref?(): unknown;
}

/** One timer for any number of deadlines: it rings at the earliest, and its owner then sets the next. */
export class Alarm {
  readonly #ring: () => void;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #at = Infinity;
  #needed = false;
  #holding = false;
  #relaxing = false;

  constructor(ring: () => void) {
    this.#ring = ring;
  }

  /** Rings no later than `deadline`, on the clock of `performance.now()`. */
  ringBy(deadline: number): void {
    this.#needed = true;
    if (deadline >= this.#at) return this.#hold(true);
    this.clear();
    this.#at = deadline;
    const delay = Math.min(Math.max(Math.ceil(deadline - performance.now()), 0), MAX_DELAY_MS);
    this.#timer = setTimeout(() => {
      this.clear();
      this.#ring();
    }, delay);
    this.#holding = true;
  }

  /** Lets the process exit, a moment later: telling the event loop costs more than the request that usually follows. */
  relax(): void {
    this.#needed = false;
    if (this.#relaxing || !this.#holding) return;
    this.#relaxing = true;
    setTimeout(() => {
      this.#relaxing = false;
      this.#hold(this.#needed);
    });
  }

  clear(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#at = Infinity;
    this.#holding = false;
  }

  #hold(holding: boolean): void {
    if (holding === this.#holding) return;
    this.#holding = holding;
    (this.#timer as Timer | undefined)?.[holding ? "ref" : "unref"]?.();
  }
}
