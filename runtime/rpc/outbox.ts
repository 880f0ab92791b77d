import { ErrorCode, messageOf, SdkError, SdkErrorCode } from "../errors.js";
import type { Reply } from "./incoming.js";
import { attempt, isPromise, type MaybePromise } from "../async/maybe-promise.js";
import { sendOver } from "../transport/sent.js";
import type { Message, SendOptions, Transport } from "../transport/transport.js";

/** Sends, and turns a failure to serialise into a local error that names the method. */
export function sendCall(transport: Transport, message: Message, options?: SendOptions): MaybePromise<void> {
  try {
    return sendOver(transport, message, options);
  } catch (cause) {
    throw new SdkError(SdkErrorCode.SendFailed, `Cannot send ${message.method}: ${messageOf(cause)}`, { cause });
  }
}

function unserialisable({ id }: Message, cause: unknown): Message {
  const message = `The response cannot be serialised: ${messageOf(cause)}`;
  return { jsonrpc: "2.0", id: id!, error: { code: ErrorCode.InternalError, message } };
}

/** Sends each response by itself. One that cannot be serialised becomes an error for its own request. */
export function replyAlone(transport: Transport, report: (error: unknown) => void): Reply {
  return (response, id) => {
    if (!response) return id === undefined ? undefined : transport.dropResponse?.(id);
    try {
      const sent = sendOver(transport, response);
      if (isPromise(sent)) sent.then(undefined, report);
    } catch (cause) {
      report(cause);
      void attempt(() => sendOver(transport, unserialisable(response, cause)), report);
    }
  };
}

/** Gathers the responses to a batch, and sends them as one when each of its `size` messages is dealt with. */
export function replyTogether(transport: Transport, report: (error: unknown) => void, size: number): Reply {
  const responses: Message[] = [];
  return (response, id) => {
    try {
      if (response) responses.push(JSON.parse(JSON.stringify(response)) as Message);
      else if (id !== undefined) transport.dropResponse?.(id);
    } catch (cause) {
      report(cause);
      responses.push(unserialisable(response!, cause));
    }
    if (--size === 0 && responses.length > 0) void attempt(() => sendOver(transport, responses), report);
  };
}
