// Reads the event streams of Streamable HTTP, and reconnects them where the revision allows.
import { hasCode, messageOf, SdkError, SdkErrorCode } from "../../../runtime/errors.js";
import { backoff, sleep } from "../../timing/signals.js";
import { assertEventStream, eventsOf, isMessageEvent, type Position } from "./event-reader.js";
import { discard, type HttpClientOptions } from "./requester.js";

const MAX_RESUME_FAILURES = 3;

export interface StreamSource {
  readonly options: HttpClientOptions;
  readonly signal: AbortSignal;
  /** Takes an event's data. Gives true if that was the awaited response. */
  readonly deliver: (data: string) => boolean;
  /** Makes the GET that opens or resumes a stream. Missing where the revision has none. */
  readonly get?: (lastEventId: string | undefined) => Promise<Response>;
}

async function readUntilAnswered(response: Response, source: StreamSource, position: Position): Promise<boolean> {
  for await (const event of eventsOf(response, source.options, position)) {
    if (isMessageEvent(event) && source.deliver(event.data)) return true;
  }
  return false;
}

function isPassing(error: unknown): boolean {
  const status = hasCode(error, SdkErrorCode.HttpError) ? (error.data as Response).status : 0;
  return hasCode(error, SdkErrorCode.SendFailed) || status >= 500 || status === 409 || status === 429;
}

/** Reads the stream of one request until its response has come. */
export async function followResponse(first: Response, source: StreamSource): Promise<void> {
  const position: Position = {};
  const lost = (why: string, cause?: unknown): SdkError =>
    new SdkError(SdkErrorCode.ConnectionClosed, `The response stream ended with no result, and ${why}`, { cause });
  if (await readUntilAnswered(first, source, position)) return;
  if (!source.get) throw lost("this revision cannot resume it");
  for (let failures = 0; ;) {
    if (position.lastEventId === undefined) throw lost("gave no event id to resume from");
    await sleep(position.retryMs ?? backoff(failures), source.signal);
    try {
      const response = await source.get(position.lastEventId);
      await assertEventStream(response);
      failures = 0;
      if (await readUntilAnswered(response, source, position)) return;
    } catch (error) {
      if (!isPassing(error) || ++failures >= MAX_RESUME_FAILURES)
        throw lost(`resuming failed: ${messageOf(error)}`, error);
    }
  }
}

/** Keeps the session's own stream open until the signal aborts. Returns if the server offers none. */
export async function followSession(source: StreamSource): Promise<void> {
  const position: Position = {};
  let opened = false;
  for (let failures = 0; ; failures++) {
    const startedAt = performance.now();
    try {
      const response = await source.get!(position.lastEventId);
      if (response.status === 405) return discard(response);
      await assertEventStream(response);
      opened = true;
      await readUntilAnswered(response, source, position);
    } catch (error) {
      const expired = hasCode(error, SdkErrorCode.SessionExpired);
      // Many servers that have no such stream answer 404, which then says nothing about the session.
      if (expired && !opened) return;
      if (!isPassing(error) && (expired || position.lastEventId === undefined)) throw error;
      if (!isPassing(error)) position.lastEventId = undefined;
      position.retryMs = undefined;
    }
    if (performance.now() - startedAt > backoff(failures)) failures = 0;
    await sleep(position.retryMs ?? backoff(failures), source.signal);
  }
}
