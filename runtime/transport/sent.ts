import type { MaybePromise } from "../async/maybe-promise.js";
import type { Message, SendOptions, Transport } from "./transport.js";

/**
 * A `Promise<void>`. It is `any` because no other type both fits the official SDK's `Transport`, which wants a promise,
 * and lets a subclass override the method with one that returns `void`.
 */
// eslint-disable-next-line @typescript-eslint/no-explicit-any
export type Completion = any;

/** What `send` returns when there is nothing to wait for. Other libraries need a promise, and this one costs nothing. */
export const SENT: Promise<void> = Promise.resolve();

/** Sends, and gives a promise only if there is something to wait for. */
export function sendOver(
  transport: Transport,
  message: Message | Message[],
  options?: SendOptions,
): MaybePromise<void> {
  const sending = transport.send(message, options);
  return sending === SENT ? undefined : sending;
}
