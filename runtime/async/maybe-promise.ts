/** A value that is only wrapped in a promise when it has to wait, so synchronous work stays synchronous. */
export type MaybePromise<T> = T | Promise<T>;

export function isPromise<T>(value: MaybePromise<T>): value is Promise<T> {
  return typeof (value as Promise<T> | undefined)?.then === "function";
}

/** Continues with `next`, at once if the value is already there. */
export function andThen<T, U>(value: MaybePromise<T>, next: (value: T) => MaybePromise<U>): MaybePromise<U> {
  return isPromise(value) ? value.then(next) : next(value);
}

/** Runs `work` and hands its failure, thrown or rejected, to `recover`. */
export function attempt<T, U>(work: () => MaybePromise<T>, recover: (error: unknown) => U): MaybePromise<T | U> {
  try {
    const value = work();
    return isPromise(value) ? value.then(undefined, recover) : value;
  } catch (error) {
    return recover(error);
  }
}

export function ignore(): void {}

/** `Promise.all`, but without a promise when none of the values has to wait. */
export function all<T>(values: MaybePromise<T>[]): MaybePromise<T[]> {
  return values.some(isPromise) ? Promise.all(values) : (values as T[]);
}

/** Runs `work` when first asked, and keeps its outcome. Once a promise is fulfilled, its value is given directly. */
export function once<T>(work: () => MaybePromise<T>): () => MaybePromise<T> {
  let outcome: (() => MaybePromise<T>) | undefined;
  return () => {
    if (outcome) return outcome();
    try {
      const value = work();
      outcome = () => value;
      if (isPromise(value)) value.then((fulfilled) => (outcome = () => fulfilled), ignore);
    } catch (error) {
      outcome = () => {
        throw error;
      };
    }
    return outcome();
  };
}
