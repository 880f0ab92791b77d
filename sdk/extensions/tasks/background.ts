// A task that only waits must not keep a process alive whose clients have all gone.
import { MAX_DELAY_MS } from "../../../runtime/async/alarm.js";
import { unlessAborted } from "../../timing/signals.js";

export function unref(timer: unknown): void {
  (timer as { unref?(): unknown }).unref?.();
}

export function idle(milliseconds: number, signal: AbortSignal): Promise<void> {
  let timer: ReturnType<typeof setTimeout>;
  const over = new Promise<void>((end) => unref((timer = setTimeout(end, Math.min(milliseconds, MAX_DELAY_MS)))));
  return unlessAborted(over, signal).finally(() => clearTimeout(timer));
}
