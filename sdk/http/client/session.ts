// Requests within a session of a handshake revision, and how to tell that the server has lost it.
import { ErrorCode, hasCode, SdkError, SdkErrorCode } from "../../../runtime/errors.js";
import { JSON_TYPE, SESSION_HEADER, STREAM_TYPE, VERSION_HEADER } from "../headers.js";
import { asHeaderValue } from "./event-reader.js";
import type { HttpCall, Requester } from "./requester.js";
import { failureOf, isOk, type HttpResponse } from "./response.js";
import type { HeaderRecord } from "./wire/hop.js";

export const POST_HEADERS = { accept: `${JSON_TYPE}, ${STREAM_TYPE}`, "content-type": JSON_TYPE };

/** How long the server gets to end the session. */
const FAREWELL_MS = 2000;
/** The specification has 404 for a session that the server does not know. Many send 400, with words like these. */
const NAMES_LOST_SESSION =
  /\b(no valid|invalid|unknown|expired) (mcp-)?session|session( id)? (is |has )?(not found|invalid|expired)|server not initialized/i;
const PING = JSON.stringify({ jsonrpc: "2.0", id: "session-check", method: "ping" });

interface SessionTerms {
  /** Missing where the server keeps no sessions. */
  id: string | undefined;
  /** The origin that answered `initialize`. */
  origin: string | undefined;
  version: string | undefined;
}

/** Whether the server looked at what a request asked for, and so got past its session. */
function isAboutTheCall(failure: Error): boolean {
  return hasCode(failure, ErrorCode.InvalidParams) || hasCode(failure, ErrorCode.MethodNotFound);
}

/** The session as it was when a request began, so that what follows from that request never lands in a later one. */
export class Session {
  readonly #http: Requester;
  readonly #terms: SessionTerms;

  constructor(http: Requester, terms: SessionTerms) {
    this.#http = http;
    this.#terms = terms;
  }

  request(call: HttpCall): Promise<HttpResponse> {
    const { id, origin, version } = this.#terms;
    const headers = { ...call.headers };
    if (id !== undefined) headers[SESSION_HEADER] = id;
    if (version !== undefined) headers[VERSION_HEADER] = version;
    return this.#http.request({ ...call, headers, sessionOrigin: origin });
  }

  /** The error for a refusal: `SessionExpired` if it says that the session is gone. */
  async failureOf(response: HttpResponse, signal: AbortSignal): Promise<Error> {
    const cause = await failureOf(response);
    if (!(await this.#isLost(response.status, cause, signal))) return cause;
    const message = `The server has ended the session (HTTP ${response.status}). ${cause.message}`;
    return new SdkError(SdkErrorCode.SessionExpired, message, { cause });
  }

  /** Gives the function that opens or resumes a stream. */
  streamOpener(signal: AbortSignal): (lastEventId: string | undefined) => Promise<HttpResponse> {
    return async (lastEventId) => {
      const headers: HeaderRecord = { accept: STREAM_TYPE };
      if (lastEventId !== undefined) headers["last-event-id"] = asHeaderValue(lastEventId);
      const response = await this.request({ method: "GET", headers, signal, patient: true });
      if (this.#mayBeLost(response.status)) throw await this.failureOf(response, signal);
      return response;
    };
  }

  async end(): Promise<void> {
    const response = await this.request({
      method: "DELETE",
      headers: {},
      repeatable: true,
      signal: AbortSignal.timeout(FAREWELL_MS),
    });
    if (![200, 202, 204, 404, 405].includes(response.status)) throw await failureOf(response);
    response.body.discard();
  }

  #mayBeLost(status: number): boolean {
    return this.#terms.id !== undefined && (status === 400 || status === 404);
  }

  async #isLost(status: number, failure: Error, signal: AbortSignal): Promise<boolean> {
    if (!this.#mayBeLost(status) || (status === 400 && isAboutTheCall(failure))) return false;
    if (status === 404 || NAMES_LOST_SESSION.test(failure.message)) return true;
    // The words do not tell. A session that lives answers a ping.
    const pong = await this.request({ method: "POST", headers: POST_HEADERS, body: PING, signal }).catch(
      () => undefined,
    );
    if (pong && !isOk(pong)) return !isAboutTheCall(await failureOf(pong)) && this.#mayBeLost(pong.status);
    pong?.body.discard();
    return false;
  }
}
