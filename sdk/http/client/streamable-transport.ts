import { ErrorCode, hasCode, SdkError, SdkErrorCode, toError } from "../../../runtime/errors.js";
import { MAX_MESSAGE_BYTES } from "../../../runtime/limits.js";
import { ignore } from "../../../runtime/async/maybe-promise.js";
import type { Message, RequestId, SendOptions, Transport } from "../../../runtime/transport/transport.js";
import { isStatelessRefusal, versionNamedIn } from "../../revisions/revisions.js";
import { encodeHeaders, JSON_TYPE, SESSION_HEADER, standardHeaders, STREAM_TYPE, VERSION_HEADER } from "../headers.js";
import { readLimited } from "../read-body.js";
import { isEventStream } from "./event-reader.js";
import * as http from "./requester.js";
import { SSEClientTransport } from "./sse-transport.js";
import { followResponse, followSession, type StreamSource } from "./streams.js";

/** How long `close` waits for the server to end the session. */
const FAREWELL_MS = 2000;

/** Streamable HTTP in every revision that has it. It falls back to HTTP+SSE when the server has only that. */
export class StreamableHTTPClientTransport implements Transport {
  onmessage?: (message: unknown) => void;
  onerror?: (error: Error) => void;
  onclose?: (reason?: Error) => void;
  sessionId: string | undefined;
  readonly #url: URL;
  readonly #options: http.HttpClientOptions;
  /** Each POST in progress, and whether it is of a stateless revision. */
  readonly #running = new Map<AbortController, boolean>();
  readonly #byRequest = new Map<RequestId, AbortController>();
  #sessionStream: AbortController | undefined;
  #fallback: SSEClientTransport | undefined;
  #version: string | undefined;
  #closed = false;

  constructor(url: URL | string, options: http.HttpClientOptions = {}) {
    this.#url = new URL(url);
    this.#options = options;
  }

  get binding(): "streamable-http" | "sse" {
    return this.#fallback ? "sse" : "streamable-http";
  }

  start(): void {
    if (this.#closed) throw new Error("This transport was closed; make a new one");
  }

  setProtocolVersion(version: string): void {
    this.#version = version;
    this.#fallback?.setProtocolVersion(version);
  }

  /** For a request, the promise settles when its response has come, and rejects if it cannot come. */
  send(sent: Message | Message[], options?: SendOptions): Promise<void> {
    if (this.#fallback) return this.#fallback.send(sent);
    const body = JSON.stringify(sent);
    const message = sent as Message;
    const id = message.method === undefined ? undefined : (message.id ?? undefined);
    const controller = new AbortController();
    this.#running.set(controller, versionNamedIn(message.params) !== undefined);
    if (id !== undefined) this.#byRequest.set(id, controller);
    return this.#post(message, { body, id, headers: options?.headers, signal: controller.signal }).finally(() => {
      this.#running.delete(controller);
      this.#byRequest.delete(id!);
    });
  }

  /** On a stateless revision, closing the response is the cancellation. */
  abandonRequest(id: RequestId): boolean {
    const controller = this.#byRequest.get(id);
    controller?.abort();
    return Boolean(controller && this.#running.get(controller));
  }

  /** Asks the server to end the session. `close` does this too. */
  async terminateSession(): Promise<void> {
    if (this.sessionId === undefined) return;
    this.#sessionStream?.abort();
    const call = { method: "DELETE", headers: this.#sessionHeaders(), signal: AbortSignal.timeout(FAREWELL_MS) };
    this.sessionId = undefined;
    const response = await http.httpRequest(this.#url, call, this.#options);
    if (![200, 202, 204, 404, 405].includes(response.status)) throw await http.failureOf(response);
    http.discard(response);
  }

  async close(reason?: Error): Promise<void> {
    if (this.#closed) return;
    this.#closed = true;
    this.onclose?.(reason);
    for (const controller of [...this.#running.keys(), this.#sessionStream]) controller?.abort();
    this.#fallback?.close();
    await this.terminateSession().catch(ignore);
  }

  async #post(
    message: Message,
    { body, id, headers, signal }: Omit<http.HttpCall, "method" | "headers"> & SendOptions & { id?: RequestId },
  ): Promise<void> {
    const named = versionNamedIn(message.params) as string | undefined;
    const opens = message.method === "initialize";
    const mirrored = named && { ...headers, ...encodeHeaders(standardHeaders(message)), [VERSION_HEADER]: named };
    const session = mirrored || opens ? {} : this.#sessionHeaders();
    const all = { ...mirrored, ...session, accept: `${JSON_TYPE}, ${STREAM_TYPE}`, "content-type": JSON_TYPE };
    const response = await this.#request({ method: "POST", headers: all, body, signal });
    if (!response.ok) {
      const failure = await http.failureOf(response);
      const mayBeOlder = opens && [400, 404, 405].includes(response.status) && !isStatelessRefusal(failure);
      if (mayBeOlder && !hasCode(failure, ErrorCode.InvalidParams) && (await this.#fallBack()))
        return this.send(message);
      throw failure;
    }
    if (opens) this.sessionId = response.headers.get(SESSION_HEADER) ?? undefined;
    if (message.method === "notifications/initialized") this.#openSessionStream();
    if (id === undefined) return http.discard(response);

    const source = this.#source(signal, id, !named);
    if (isEventStream(response)) return followResponse(response, source);
    const text = await readLimited(response.body, this.#options.maxMessageBytes ?? MAX_MESSAGE_BYTES).catch((cause) => {
      throw new SdkError(SdkErrorCode.ConnectionClosed, `The answer to ${message.method} broke off`, { cause });
    });
    if (text === undefined) throw http.tooLong(this.#options);
    if (text !== "" && this.#receive(http.parseMessage(text), id)) return;
    throw new SdkError(
      SdkErrorCode.InvalidMessage,
      `The server's HTTP ${response.status} held no answer to ${message.method}`,
    );
  }

  #sessionHeaders(): http.HttpCall["headers"] {
    return { [SESSION_HEADER]: this.sessionId, [VERSION_HEADER]: this.#version };
  }

  async #request(call: http.HttpCall): Promise<Response> {
    const response = await http.httpRequest(this.#url, call, this.#options);
    if (response.status !== 404 || call.headers[SESSION_HEADER] === undefined) return response;
    http.discard(response);
    throw new SdkError(SdkErrorCode.SessionExpired, "The server has ended the session (HTTP 404)");
  }

  /** Gives true if the value holds the response to `id`. */
  #receive(value: unknown, id: RequestId | undefined): boolean {
    // An error with no id, on the response to one request, is about that request.
    const single = value as Message | null;
    if (single?.error && id !== undefined) single.id ??= id;
    this.onmessage?.(value);
    return (
      id !== undefined &&
      ([value].flat() as (Message | null)[]).some((one) => one?.id === id && one.method === undefined)
    );
  }

  #source(signal: AbortSignal, id: RequestId | undefined, resumable: boolean): StreamSource {
    const headers = { ...this.#sessionHeaders(), accept: STREAM_TYPE };
    const get = (lastEventId?: string): Promise<Response> =>
      this.#request({ method: "GET", headers: { ...headers, "last-event-id": lastEventId }, signal });
    const deliver = (data: string): boolean => {
      try {
        return this.#receive(http.parseMessage(data), id);
      } catch (error) {
        this.onerror?.(toError(error));
        return false;
      }
    };
    return { options: this.#options, signal, deliver, get: resumable ? get : undefined };
  }

  #openSessionStream(): void {
    this.#sessionStream?.abort();
    if (this.#closed) return;
    const { signal } = (this.#sessionStream = new AbortController());
    followSession(this.#source(signal, undefined, true)).catch(
      (error) => signal.aborted || this.onerror?.(toError(error)),
    );
  }

  async #fallBack(): Promise<boolean> {
    const fallback = (this.#fallback = new SSEClientTransport(this.#url, this.#options));
    fallback.onmessage = (message) => this.onmessage?.(message);
    fallback.onerror = (error) => this.onerror?.(error);
    try {
      await fallback.start();
      fallback.onclose = (reason) => void this.close(reason);
      return true;
    } catch {
      this.#fallback = undefined;
      return false;
    }
  }
}
