import { ErrorCode, McpError, messageOf, SdkError, SdkErrorCode, toErrorObject } from "../errors.js";
import type { IncomingRequest, Reply } from "./incoming.js";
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

/** What a connection does with the failures of its replies. */
export interface Outbox {
  readonly transport: Transport;
  readonly report: (error: unknown) => void;
  /** Gives the response that says that a request has failed. */
  readonly failure: (error: unknown, request: IncomingRequest) => Message;
}

function unserialisable(cause: unknown): SdkError {
  return new SdkError(SdkErrorCode.SendFailed, `The response cannot be serialised: ${messageOf(cause)}`, { cause });
}

/** Sends each response by itself. One that cannot be serialised becomes an error for its own request. */
export function replyAlone({ transport, report, failure }: Outbox): Reply {
  return (response, request) => {
    if (!response) return request && transport.dropResponse?.(request.id);
    try {
      const sending = sendOver(transport, response);
      if (isPromise(sending)) sending.then(undefined, report);
    } catch (cause) {
      if (request) void attempt(() => sendOver(transport, failure(unserialisable(cause), request)), report);
      else report(cause);
    }
  };
}

/** Gathers the responses to a batch, and sends them as one when each of its `size` messages is dealt with. */
export function replyTogether({ transport, report, failure }: Outbox, size: number, maxBytes: number): Reply {
  const responses: Message[] = [];
  let bytes = 0;
  const overflow = (): McpError =>
    new McpError(ErrorCode.InvalidRequest, `The batch's replies take more than ${maxBytes} bytes (maxBatchReplyBytes)`);
  const keep = (response: Message): void => {
    if (bytes > maxBytes)
      return void responses.push({ jsonrpc: "2.0", id: response.id ?? null, error: toErrorObject(overflow()) });
    const json = JSON.stringify(response);
    bytes += json.length;
    responses.push(JSON.parse(json) as Message);
  };
  const reply: Reply = (response, request) => {
    try {
      if (response) keep(response);
      else if (request) transport.dropResponse?.(request.id);
    } catch (cause) {
      responses.push(failure(unserialisable(cause), request!));
    }
    if (--size === 0 && responses.length > 0) void attempt(() => sendOver(transport, responses), report);
  };
  reply.assertRoom = () => {
    if (bytes > maxBytes) throw overflow();
  };
  return reply;
}
