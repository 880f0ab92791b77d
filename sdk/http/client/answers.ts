// Hands what a response holds to a transport's owner, and sees whether the awaited answer was among it.
import { SdkError, SdkErrorCode, toError } from "../../../runtime/errors.js";
import { parseMessage, refuseOn, Unreadable } from "../../../runtime/transport/parse-message.js";
import type { Message, RequestId, Transport } from "../../../runtime/transport/transport.js";
import { textOf } from "../read-body.js";
import { invalidAnswer, tooLong, type HttpResponse } from "./response.js";

interface Awaited {
  id: RequestId;
  method: string;
  maxBytes: number;
  maxDepth: number;
}

/** Some gateways echo a number as a string. */
function answers(message: Message | null, id: RequestId): boolean {
  return (message?.id === id || message?.id === String(id)) && message.method === undefined;
}

/** Gives true if the value holds the response to `id`. */
function receive(transport: Transport, value: unknown, id: RequestId | undefined): boolean {
  // An error with no id, on the response to one request, is about that request.
  const single = value as Message | null;
  if (single?.error && id !== undefined) single.id ??= id;
  const messages = (Array.isArray(value) ? value : [value]) as (Message | null)[];
  const answered = id !== undefined && messages.some((message) => answers(message, id));
  transport.onmessage?.(value);
  return answered;
}

/** Reads a response that is one JSON text. Throws unless that holds the answer. */
export async function readAnswer(response: HttpResponse, transport: Transport, awaited: Awaited): Promise<void> {
  const { id, method, maxBytes, maxDepth } = awaited;
  const text = await textOf(response.body, maxBytes).catch((cause) => {
    const message = response.journey.explain(`The answer to ${method} broke off`);
    throw new SdkError(SdkErrorCode.ConnectionClosed, message, { cause });
  });
  if (text === undefined) throw tooLong(maxBytes);
  try {
    if (text !== "" && receive(transport, parseMessage(text, maxDepth), id)) return;
  } catch (error) {
    throw error instanceof Unreadable ? invalidAnswer(response, error.message) : error;
  }
  throw invalidAnswer(response, `The server's HTTP ${response.status} held no answer to ${method}`);
}

/** Gives the function that takes the data of each event of a stream, and says whether it was the response to `id`. */
export function deliverer(
  transport: Transport,
  id: RequestId | undefined,
  maxDepth: number,
): (data: string, response: HttpResponse) => boolean {
  return (data, response) => {
    try {
      return receive(transport, parseMessage(data, maxDepth), id);
    } catch (error) {
      if (!(error instanceof Unreadable)) transport.onerror?.(toError(error));
      else if (id !== undefined && error.remnant?.isResponse) throw invalidAnswer(response, error.message);
      else refuseOn(transport, error, error.remnant);
      return false;
    }
  };
}
