import { attempt, ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { isChange, RESOURCE_UPDATED } from "../revisions/changes.js";
import type { AnyCall } from "../revisions/types.js";

/** Carries change notifications to every instance of a server, also to the one that published them. */
export interface NotificationBus {
  publish(notification: AnyCall): MaybePromise<unknown>;
  /** Gives the function that ends the subscription. */
  subscribe(listener: (notification: AnyCall) => void): MaybePromise<() => unknown>;
}

export type ChangeListener = (notification: AnyCall) => unknown;

/** Passes a server's change notifications over its bus to the sessions and streams that listen here. */
export class Changes {
  readonly source: NotificationBus | undefined;
  readonly #bus: NotificationBus | undefined;
  readonly #report: (error: unknown) => void;
  readonly #listeners = new Set<ChangeListener>();
  readonly #queued = new Map<string, Promise<void>>();
  #subscription: Promise<() => unknown> | undefined;

  constructor(bus: NotificationBus | undefined, report: (error: unknown) => void) {
    this.#bus = this.source = bus;
    this.#report = report;
  }

  get isHeard(): boolean {
    return this.#listeners.size > 0;
  }

  /** A failure of the bus is reported, not rejected. The changes to one list within a tick are told once. */
  publish(notification: AnyCall): Promise<void> {
    const { method } = notification;
    const send = async (): Promise<void> => {
      await attempt(() => (this.#bus ? this.#bus.publish(notification) : this.#deliver(notification)), this.#report);
    };
    if (method === RESOURCE_UPDATED) return send();
    if (!this.#queued.has(method)) {
      const sendQueued = (): Promise<void> => {
        this.#queued.delete(method);
        return send();
      };
      this.#queued.set(method, Promise.resolve().then(sendQueued));
    }
    return this.#queued.get(method)!;
  }

  /** Settles when the bus delivers to this instance. It is subscribed to on first need, and again after a failure. */
  ready(): MaybePromise<unknown> {
    const bus = this.#bus;
    if (!bus) return;
    return (this.#subscription ??= (async () => bus.subscribe(this.#deliver))().catch((error) => {
      this.#subscription = undefined;
      throw error;
    }));
  }

  /** Gives the function that removes the listener. */
  listen(listener: ChangeListener): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  async close(): Promise<void> {
    const subscription = this.#subscription;
    this.#subscription = undefined;
    const unsubscribe = await subscription?.catch(ignore);
    await unsubscribe?.();
  }

  readonly #deliver = (notification: AnyCall): void => {
    if (!isChange(notification)) return;
    for (const listener of this.#listeners) void attempt(() => listener(notification), this.#report);
  };
}
