import { ignore } from "../async/maybe-promise.js";

/** Lets any number of writers wait, on one promise, for a reader that is behind. */
export class Backlog {
  #cleared: Promise<void> | undefined;
  #release = ignore;

  /** Missing while the reader keeps up. */
  get cleared(): Promise<void> | undefined {
    return this.#cleared;
  }

  begin(): Promise<void> {
    return (this.#cleared ??= new Promise((resolve) => (this.#release = resolve)));
  }

  clear(): void {
    this.#release();
    this.#cleared = undefined;
  }
}
