import { Alarm } from "../async/alarm.js";
import { SdkError, SdkErrorCode } from "../errors.js";
import { DEFAULT_TIMEOUT_MS } from "../limits.js";
import { PendingMap } from "./pending-map.js";
import type { RequestId, SendOptions } from "../transport/transport.js";

export interface CallOptions {
  /** Milliseconds to wait for the answer. Default 60,000; `Infinity` waits for ever. */
  timeout?: number | undefined;
  /** Cancels the request. The call rejects with the signal's reason. */
  signal?: AbortSignal | undefined;
}

export interface Progress {
  progress: number;
  total?: number;
  message?: string;
}

export interface ProgressOptions {
  /** Asks the peer to report progress, and receives each report. */
  onprogress?: (progress: Progress) => void;
  /** Restarts `timeout` at each progress report. */
  resetTimeoutOnProgress?: boolean;
  /** Milliseconds after which the call fails whatever progress there was. */
  maxTotalTimeout?: number;
}

export type OutgoingOptions = CallOptions & ProgressOptions & SendOptions;

/** A request that was sent and is not yet answered. */
export interface Call {
  /** A symbol for a wait that is no request. */
  readonly id: RequestId | symbol;
  readonly method: string;
  readonly options: OutgoingOptions;
  readonly resolve: (result: unknown) => void;
  readonly reject: (error: unknown) => void;
}

interface Pending {
  call: Call;
  deadline: number;
  finalDeadline: number;
  onabort: (() => void) | undefined;
}

function restartTimeout(pending: Pending): void {
  const { timeout = DEFAULT_TIMEOUT_MS } = pending.call.options;
  pending.deadline = Math.min(performance.now() + timeout, pending.finalDeadline);
}

/** The calls that wait for an answer, with their deadlines and abort signals. */
export class OutgoingCalls {
  readonly #pending = new PendingMap<Call["id"], Pending>();
  readonly #alarm = new Alarm(() => this.#expire());
  readonly #abandoned: (call: Call, reason: unknown) => void;
  #holds = 0;

  /** `abandoned` hears of each call that timed out or was aborted, so that the peer can be told. */
  constructor(abandoned: (call: Call, reason: unknown) => void) {
    this.#abandoned = abandoned;
  }

  add(call: Call): void {
    const { signal, timeout = DEFAULT_TIMEOUT_MS, maxTotalTimeout = Infinity } = call.options;
    const now = performance.now();
    const finalDeadline = now + maxTotalTimeout;
    const deadline = Math.min(now + timeout, finalDeadline);
    if (Number.isNaN(deadline)) throw new TypeError("A timeout must be a number of milliseconds");
    const onabort = signal && ((): void => this.#abandon(call, signal.reason));
    signal?.addEventListener("abort", onabort!);
    this.#pending.add(call.id, { call, deadline, finalDeadline, onabort });
    this.#alarm.ringBy(deadline);
  }

  /** Removes a call so that it can be settled. Gives nothing for an id that is unknown or already settled. */
  take(id: Call["id"]): Call | undefined {
    const pending = this.#pending.get(id);
    if (!pending) return undefined;
    this.#pending.delete(id);
    pending.call.options.signal?.removeEventListener("abort", pending.onabort!);
    if (this.#pending.size === 0) this.#alarm.relax();
    return pending.call;
  }

  /** Passes on a progress report, and gives what its callback gave. */
  progress(id: RequestId, progress: Progress): unknown {
    const pending = this.#pending.get(id);
    if (pending?.call.options.resetTimeoutOnProgress) restartTimeout(pending);
    return pending?.call.options.onprogress?.(progress);
  }

  /** Lets only `maxTotalTimeout` run until `until` settles. */
  suspendTimeouts(until: Promise<unknown>): void {
    const resume = (): void => {
      this.#holds--;
      this.#pending.values().forEach(restartTimeout);
      if (this.#pending.size > 0) this.#expire();
    };
    this.#holds++;
    until.then(resume, resume);
  }

  rejectAll(error: () => Error): void {
    for (const { call } of this.#pending.values()) this.take(call.id)?.reject(error());
    this.#alarm.clear();
  }

  #abandon(call: Call, reason: unknown): void {
    if (!this.take(call.id)) return;
    this.#abandoned(call, reason);
    call.reject(reason);
  }

  #expire(): void {
    const now = performance.now();
    let next = Infinity;
    for (const { call, deadline: ordinary, finalDeadline } of this.#pending.values()) {
      const deadline = this.#holds > 0 ? finalDeadline : ordinary;
      if (deadline > now) {
        next = Math.min(next, deadline);
        continue;
      }
      const limit = deadline === finalDeadline ? "maxTotalTimeout" : "timeout";
      const message = `${call.method} timed out after ${Math.round(call.options[limit] ?? DEFAULT_TIMEOUT_MS)} ms (${limit})`;
      this.#abandon(call, new SdkError(SdkErrorCode.RequestTimeout, message));
    }
    this.#alarm.ringBy(next);
  }
}
