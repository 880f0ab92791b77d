import { MAX_DELAY_MS } from "../../runtime/async/alarm.js";
import { SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { DEFAULT_TIMEOUT_MS } from "../../runtime/limits.js";
import type { CallOptions } from "../../runtime/rpc/outgoing.js";

const watchers = new WeakMap<AbortSignal, Set<() => void>>();

/** Many calls may share a signal, and Node warns of a leak at its eleventh listener, so they share one. */
function watchersOf(signal: AbortSignal): Set<() => void> {
  if (!watchers.has(signal)) {
    watchers.set(signal, new Set());
    signal.addEventListener("abort", () => watchers.get(signal)!.forEach((watcher) => watcher()));
  }
  return watchers.get(signal)!;
}

/** Runs `work` with a signal that aborts when any of `signals` does, and leaves no listener behind. */
export async function withSignals<T>(
  signals: (AbortSignal | undefined)[],
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  const controller = new AbortController();
  const abort = (): void => controller.abort(signals.find((signal) => signal?.aborted)?.reason);
  for (const signal of signals) {
    if (signal?.aborted) abort();
    else if (signal) watchersOf(signal).add(abort);
  }
  try {
    return await work(controller.signal);
  } finally {
    for (const signal of signals) if (signal) watchersOf(signal).delete(abort);
  }
}

/** Settles as `promise` does, or rejects as soon as the signal aborts. */
export function unlessAborted<T>(promise: Promise<T>, signal: AbortSignal): Promise<T> {
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener("abort", abort);
    void promise.then(resolve, reject).finally(() => signal.removeEventListener("abort", abort));
  });
}

export function sleep(milliseconds: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const slept = new Promise<void>((resolve) => (timer = setTimeout(resolve, Math.min(milliseconds, MAX_DELAY_MS))));
  return unlessAborted(slept, signal).finally(() => clearTimeout(timer));
}

/** The wait before another attempt, in milliseconds: it doubles with each failure, up to half a minute. */
export function backoff(failures: number): number {
  return Math.min(250 * 2 ** failures, 30_000);
}

/** Gives a wait that is no request the timeout and the signal that a request would have. */
export function within<T>(
  promise: Promise<T>,
  what: string,
  { signal, timeout = DEFAULT_TIMEOUT_MS }: CallOptions,
): Promise<T> {
  const settled = new AbortController();
  const late = sleep(timeout, settled.signal).then(() => {
    throw new SdkError(SdkErrorCode.RequestTimeout, `${what} timed out after ${timeout} ms (timeout)`);
  });
  return withSignals([signal], (any) => unlessAborted(Promise.race([promise, late]), any)).finally(() =>
    settled.abort(),
  );
}
