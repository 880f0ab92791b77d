import { attempt, ignore } from "../../runtime/async/maybe-promise.js";
import type { AnyCall } from "../revisions/types.js";
import type { NotificationBus } from "./bus.js";

/** The part of a client from the `redis` package, version 5 or later, that the bus uses. */
export interface RedisClient {
  publish(channel: string, message: string): Promise<unknown>;
  duplicate(): {
    on(event: "error" | "ready", listener: (error: Error) => void): unknown;
    connect(): Promise<unknown>;
    subscribe(channel: string, listener: (message: string) => void): Promise<unknown>;
    destroy(): unknown;
  };
}

export interface RedisBusOptions {
  /** Servers that share a Redis but not their clients need one each. Default "mcp:changes". */
  channel?: string;
  /** Hears of a lost subscription, which the client restores by itself, and of messages that are not JSON. */
  onerror?: (error: Error) => void;
}

/** A bus over Redis pub/sub. It publishes with your connected client, and subscribes with a duplicate of it. */
export function createRedisBus(client: RedisClient, options: RedisBusOptions = {}): NotificationBus {
  const { channel = "mcp:changes" } = options;
  const report = (error: Error): void => options.onerror?.(error);
  return {
    publish: (notification) => client.publish(channel, JSON.stringify(notification)),
    async subscribe(listener, watch) {
      const subscriber = client.duplicate();
      subscriber.on("error", report);
      let isOpen = true;
      const close = (): unknown => isOpen && ((isOpen = false), subscriber.destroy());
      // Until Redis is up, connecting goes on for ever and would keep the process alive.
      watch?.signal.addEventListener("abort", () => void attempt(close, ignore));
      await subscriber.connect();
      const hear = (message: string): void => {
        try {
          listener(JSON.parse(message) as AnyCall);
        } catch (error) {
          report(error as Error);
        }
      };
      await subscriber.subscribe(channel, hear).catch((error) => {
        close();
        throw error;
      });
      // The client has subscribed anew by the time it says this.
      subscriber.on("ready", () => watch?.onrestored());
      return close;
    },
  };
}
