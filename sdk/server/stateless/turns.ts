/** Promise steps that are left to the code which goes on from one event, before the next event is let through. */
const STEPS_OF_A_TURN = 100;

async function oneTurn(): Promise<void> {
  for (let step = 0; step < STEPS_OF_A_TURN; step++) await Promise.resolve();
}

/**
 * Hands a handler its answers and `once` values one at a time, in the order of earlier rounds. So concurrent branches
 * go on in the same order in every round, and what a branch does next can be traced to the event that woke it. It uses
 * no timer, so nothing else can run in between.
 */
export class Turns {
  /** The event whose continuation is running. Empty in code that something else woke, such as a timer. */
  cause = "";
  readonly #places: Map<string, number>;
  readonly #earlier: number;
  readonly #taken = new Set<string>();
  readonly #waiting: { event: string; go: () => void }[] = [];
  readonly #onidle: () => void;
  #running = false;

  constructor(order: string[], onidle: () => void) {
    this.#places = new Map(order.map((event, place) => [event, place]));
    this.#earlier = order.length;
    this.#onidle = onidle;
  }

  /** Every event that has had its turn, in this round or an earlier one. */
  get order(): string[] {
    return [...this.#places.keys()];
  }

  isReplayed(event: string): boolean {
    return this.#placeOf(event) < this.#earlier;
  }

  hasHadTurn(event: string): boolean {
    return this.#taken.has(event);
  }

  /** Resolves when it is the event's turn. */
  take(event: string): Promise<void> {
    this.run();
    return new Promise((go) => this.#waiting.push({ event, go }));
  }

  /** Gives each waiting event its turn, and then says that none is left. */
  run(): void {
    if (!this.#running) void this.#drain();
  }

  async #drain(): Promise<void> {
    this.#running = true;
    for (await oneTurn(); this.#waiting.length > 0; await oneTurn()) {
      const places = this.#waiting.map(({ event }) => this.#placeOf(event));
      const [next] = this.#waiting.splice(places.indexOf(places.reduce((a, b) => Math.min(a, b))), 1);
      this.cause = next!.event;
      this.#taken.add(this.cause);
      if (!this.#places.has(this.cause)) this.#places.set(this.cause, this.#places.size);
      next!.go();
    }
    this.cause = "";
    this.#running = false;
    this.#onidle();
  }

  #placeOf(event: string): number {
    return this.#places.get(event) ?? Infinity;
  }
}
