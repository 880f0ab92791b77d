// What a client gets that comes back for the rest of a request's stream, on whichever instance.
import { ErrorCode } from "../../../../runtime/errors.js";
import type { RequestId } from "../../../../runtime/transport/transport.js";
import { replay, type Shelf } from "../event-store.js";
import { COMMENT, eventText } from "../events.js";
import type { Outlet } from "../outlet.js";

const POLL_MS = 250;

export function tellLost(ids: RequestId[], outlet: Outlet): void {
  const message = "The request's stream broke, and its result is lost. It may or may not have taken effect";
  const error = { code: ErrorCode.InternalError, message };
  for (const id of ids) void outlet.write(eventText(JSON.stringify({ jsonrpc: "2.0", id, error })));
  outlet.finish(204);
}

/** The handler may be running on another instance, so the store is read again and again until it has the answer. */
export async function followStore(shelf: Shelf, lastEventId: string, outlet: Outlet): Promise<void> {
  while (!outlet.closed) {
    const { events } = await replay(shelf, lastEventId);
    if (!outlet.streaming) void outlet.write(COMMENT);
    for (const { text } of events) void outlet.write(text);
    if (events.some(({ message }) => message.method === undefined)) return outlet.finishEmpty();
    lastEventId = events.at(-1)?.id ?? lastEventId;
    await new Promise((resolve) => setTimeout(resolve, POLL_MS));
  }
}
