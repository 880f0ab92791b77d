import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { TaskStore } from "./store.js";

const MIB = 1024 * 1024;

export interface TaskServerOptions {
  /** By default, the memory of this process. */
  store?: TaskStore;
  /** Hands a task to your queue, whose worker calls `work` with the id. By default a task runs where it was made. */
  enqueue?: (taskId: string) => MaybePromise<unknown>;
  /** How long a task is kept, from its creation. One that is still at work is then stopped. Default one hour. */
  ttlMs?: number;
  /** How often clients are told to ask, and how often the store is read for another process's changes. Default 500. */
  pollIntervalMs?: number;
  /** A run that has not shown for this long that it is alive is taken for dead. Default 15,000. */
  leaseMs?: number;
  /** With `enqueue`: how long a task may wait for a worker, at first or after one has died. Default 10 minutes. */
  queueTimeoutMs?: number;
  /** With `enqueue`: how often a task is begun before it fails. Default 3. */
  maxRuns?: number;
  /** Unfinished tasks of one caller. Ten times as many are kept in all. Default 1,000. */
  maxTasksPerCaller?: number;
  /** Default 16 MiB. */
  maxResultBytes?: number;
  /** What the default store may hold, and one caller half of it. Default 256 MiB. */
  maxStoredBytes?: number;
}

const DEFAULTS = {
  ttlMs: 3_600_000,
  pollIntervalMs: 500,
  leaseMs: 15_000,
  queueTimeoutMs: 600_000,
  maxRuns: 3,
  maxTasksPerCaller: 1000,
  maxResultBytes: 16 * MIB,
  maxStoredBytes: 256 * MIB,
};

export type TaskSettings = TaskServerOptions & typeof DEFAULTS;

export function settingsFrom(options: TaskServerOptions): TaskSettings {
  const numbers = { ...DEFAULTS };
  for (const name of Object.keys(DEFAULTS) as (keyof typeof DEFAULTS)[]) {
    numbers[name] = options[name] ?? DEFAULTS[name];
    if (!Number.isSafeInteger(numbers[name]) || numbers[name] < 1)
      throw new TypeError(`${name} must be a positive integer`);
  }
  return { ...options, ...numbers };
}
