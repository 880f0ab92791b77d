import { attempt, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { isChange, RESOURCE_UPDATED } from "../revisions/changes.js";
import type { AnyCall } from "../revisions/types.js";
import { Bus, type NotificationBus } from "./bus.js";

export interface ChangeListener {
  hear(change: AnyCall): unknown;
  lookAgain(): void;
}

/** Passes a server's change notifications to the sessions and streams that listen, here and on other instances. */
export class Changes {
  readonly source: NotificationBus | undefined;
  readonly bus: Bus | undefined;
  readonly #report: (error: unknown) => void;
  readonly #listeners = new Set<ChangeListener>();
  readonly #queued = new Map<string, Promise<void>>();

  constructor(source: NotificationBus | undefined, report: (error: unknown) => void) {
    this.source = source;
    this.#report = report;
    this.bus = source && new Bus(source, report);
    this.bus?.listeners.add({
      hear: (call) => isChange(call) && this.#tell((listener) => listener.hear(call)),
      lookAgain: () => this.#tell((listener) => listener.lookAgain()),
    });
  }

  get isHeard(): boolean {
    return this.#listeners.size > 0;
  }

  /** A failure of the bus is reported, not rejected. The changes to one list within a tick are told once. */
  publish(notification: AnyCall): Promise<void> {
    const { method } = notification;
    const send = async (): Promise<void> => {
      this.#queued.delete(method);
      this.#tell((listener) => listener.hear(notification));
      await this.bus?.send(notification);
    };
    if (method === RESOURCE_UPDATED) return send();
    if (!this.#queued.has(method)) this.#queued.set(method, Promise.resolve().then(send));
    return this.#queued.get(method)!;
  }

  /** Settles when the bus delivers to this instance, or has been waited for long enough. */
  ready(): MaybePromise<void> {
    return this.bus?.ready();
  }

  /** Gives the function that removes the listener. */
  listen(listener: ChangeListener): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async close(): Promise<void> {
    await this.bus?.close();
  }

  #tell(tell: (listener: ChangeListener) => unknown): void {
    for (const listener of this.#listeners) void attempt(() => tell(listener), this.#report);
  }
}
