import { createParser, type EventSourceMessage } from "eventsource-parser";
import { SdkError, SdkErrorCode } from "../../../runtime/errors.js";
import { MAX_MESSAGE_BYTES } from "../../../runtime/limits.js";
import { ignore } from "../../../runtime/async/maybe-promise.js";
import { mediaType, STREAM_TYPE } from "../headers.js";
import { discard, failureOf, tooLong, type HttpClientOptions } from "./requester.js";

/** Where a stream stands, so that it can be resumed. */
export interface Position {
  lastEventId?: string;
  /** How long the server asked its clients to wait before they reconnect. */
  retryMs?: number;
}

export function isEventStream(response: Response): boolean {
  return mediaType(response.headers.get("content-type")) === STREAM_TYPE;
}

export async function assertEventStream(response: Response): Promise<void> {
  if (!response.ok) throw await failureOf(response);
  if (isEventStream(response)) return;
  discard(response);
  throw new SdkError(SdkErrorCode.InvalidMessage, `The server's answer is not ${STREAM_TYPE}`);
}

/** Gives the events that have data, until the stream ends or breaks. Throws only for an event over the limit. */
export async function* eventsOf(
  response: Response,
  options: HttpClientOptions,
  position: Position = {},
): AsyncGenerator<EventSourceMessage> {
  const { maxMessageBytes = MAX_MESSAGE_BYTES } = options;
  const events: EventSourceMessage[] = [];
  const parser = createParser({
    maxBufferSize: maxMessageBytes,
    onEvent: (event) => void events.push(event),
    onRetry: (milliseconds) => void (position.retryMs = milliseconds),
    onError({ type }) {
      if (type === "max-buffer-size-exceeded") throw tooLong(options);
    },
  });
  const decoder = new TextDecoder();
  const reader = response.body?.getReader();
  try {
    for (let chunk; (chunk = (await reader?.read().catch(() => undefined))?.value);) {
      parser.feed(decoder.decode(chunk, { stream: true }));
      for (const event of events.splice(0)) {
        if (event.data.length > maxMessageBytes) throw tooLong(options);
        if (event.id !== undefined) position.lastEventId = event.id || undefined;
        if (event.data.trim() !== "") yield event;
      }
    }
  } finally {
    reader?.cancel().catch(ignore);
  }
}

export function isMessageEvent({ event = "message" }: EventSourceMessage): boolean {
  return event === "message";
}
