import type { MaybePromise } from "../async/maybe-promise.js";
import type { Message, SendOptions, Transport } from "./transport.js";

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
