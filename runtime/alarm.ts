const MAX_DELAY_MS = 2 ** 31 - 1;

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

  constructor(ring: () => void) {
    this.#ring = ring;
  }

  /** Rings no later than `deadline`, on the clock of `performance.now()`. */
  ringBy(deadline: number): void {
    if (deadline >= this.#at) return void (this.#timer as Timer | undefined)?.ref?.();
    this.clear();
    this.#at = deadline;
    const delay = Math.min(Math.max(Math.ceil(deadline - performance.now()), 0), MAX_DELAY_MS);
    this.#timer = setTimeout(() => {
      this.clear();
      this.#ring();
    }, delay);
  }

  /** Lets the process exit. Cheaper than clearing a timer that the next request would set again. */
  relax(): void {
    (this.#timer as Timer | undefined)?.unref?.();
  }

  clear(): void {
    clearTimeout(this.#timer);
    this.#timer = undefined;
    this.#at = Infinity;
  }
}
