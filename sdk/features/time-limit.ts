import { ErrorCode, McpError } from "../../runtime/errors.js";
import { MAX_DELAY_MS } from "../../runtime/async/alarm.js";
import type { ServerExtra } from "../server/extra.js";
import { unlessAborted, withSignals } from "../timing/signals.js";

/** Once the time is up, aborts `extra.signal` and rejects, without waiting for `work` to notice. */
export function withinTime<T>(milliseconds: number, extra: ServerExtra, work: () => T): Promise<Awaited<T>> {
  const limit = new AbortController();
  const expire = (): void =>
    limit.abort(
      new McpError(ErrorCode.InternalError, `The tool did not finish within its timeout of ${milliseconds} ms`),
    );
  const timer = setTimeout(expire, Math.min(milliseconds, MAX_DELAY_MS));
  return withSignals([extra.signal, limit.signal], (signal) => {
    // The request's own signal cannot be used: aborting it would leave the caller without an answer.
    Object.defineProperty(extra, "signal", { value: signal, configurable: true });
    signal.addEventListener("abort", () => clearTimeout(timer));
    return unlessAborted(Promise.resolve(work()), limit.signal);
  }).finally(() => {
    clearTimeout(timer);
    // Middleware may call the handler again. A handler that is still running must see that it was stopped.
    if (!limit.signal.aborted) Reflect.deleteProperty(extra, "signal");
  });
}
