import { ignore } from "../../../runtime/async/maybe-promise.js";
import { mediaType, STREAM_TYPE } from "../headers.js";
import { EventParser, type ServerEvent } from "./event-parser.js";
import { failureOf, invalidAnswer, isOk, type HttpResponse } from "./response.js";

/** Where a stream stands, so that it can be resumed. */
export interface Position {
  lastEventId?: string;
  /** How long the server asked its clients to wait before they reconnect. */
  retryMs?: number;
}

export function isEventStream(response: HttpResponse): boolean {
  return mediaType(response.headers["content-type"]) === STREAM_TYPE;
}

export async function assertEventStream(response: HttpResponse): Promise<void> {
  if (!isOk(response)) throw await failureOf(response);
  if (isEventStream(response)) return;
  response.body.discard();
  throw invalidAnswer(response, `The server's answer is not ${STREAM_TYPE}`);
}

/** Gives the events that have data, until the stream ends or breaks. Throws only for an event over the limit. */
export async function* eventsOf(
  { body }: HttpResponse,
  maxBytes: number,
  position: Position = {},
): AsyncGenerator<ServerEvent, undefined> {
  const parser = new EventParser(maxBytes, (milliseconds) => (position.retryMs = milliseconds));
  const decoder = new TextDecoder();
  try {
    for (let chunk; (chunk = await body.next().catch(ignore));) {
      for (const event of parser.feed(decoder.decode(chunk, { stream: true }))) {
        if (event.id !== undefined) position.lastEventId = event.id || undefined;
        if (event.data.trim() !== "") yield event;
      }
    }
  } finally {
    body.discard();
  }
}

/** An event's id as the value of `Last-Event-ID`: its UTF-8 bytes, one for each character. */
export function asHeaderValue(id: string): string {
  return Array.from(new TextEncoder().encode(id), (byte) => String.fromCharCode(byte)).join("");
}
