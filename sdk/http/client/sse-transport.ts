// https://modelcontextprotocol.io/specification/2024-11-05/basic/transports#http-with-sse
import type { EventSourceMessage } from "eventsource-parser";
import { SdkError, SdkErrorCode, toError } from "../../../runtime/errors.js";
import { attempt } from "../../../runtime/async/maybe-promise.js";
import type { Message, Transport } from "../../../runtime/transport/transport.js";
import { withSignals } from "../../timing/signals.js";
import { JSON_TYPE, STREAM_TYPE, VERSION_HEADER } from "../headers.js";
import { assertEventStream, eventsOf, isMessageEvent } from "./event-reader.js";
import { discard, failureOf, httpRequest, parseMessage, type HttpClientOptions } from "./requester.js";

/** The deprecated HTTP+SSE transport. `StreamableHTTPClientTransport` falls back to it by itself. */
export class SSEClientTransport implements Transport {
  readonly binding = "sse";
  onmessage?: (message: unknown) => void;
  onerror?: (error: Error) => void;
  onclose?: (reason?: Error) => void;
  readonly #url: URL;
  readonly #options: HttpClientOptions;
  readonly #closing = new AbortController();
  #endpoint: URL | undefined;
  #version: string | undefined;

  constructor(url: URL | string, options: HttpClientOptions = {}) {
    this.#url = new URL(url);
    this.#options = options;
  }

  async start(): Promise<void> {
    const call = { method: "GET", headers: { accept: STREAM_TYPE }, signal: this.#closing.signal };
    const response = await httpRequest(this.#url, call, this.#options);
    await assertEventStream(response);
    const events = eventsOf(response, this.#options);
    const first = (await events.next()).value as EventSourceMessage | undefined;
    const endpoint = first?.event === "endpoint" ? new URL(first.data, this.#url) : undefined;
    // The headers that go there may hold credentials.
    if (endpoint?.origin !== this.#url.origin) {
      this.#closing.abort();
      throw new SdkError(SdkErrorCode.InvalidMessage, "The stream did not begin with an endpoint of its own origin");
    }
    this.#endpoint = endpoint;
    void this.#listen(events).then(
      () => this.close(new Error("the event stream ended")),
      (error) => this.close(toError(error)),
    );
  }

  setProtocolVersion(version: string): void {
    this.#version = version;
  }

  send(message: Message | Message[]): Promise<void> {
    const endpoint = this.#endpoint;
    if (!endpoint) throw new Error("the transport is not started");
    const body = JSON.stringify(message);
    const headers = { "content-type": JSON_TYPE, [VERSION_HEADER]: this.#version };
    return withSignals([this.#closing.signal], async (signal) => {
      const response = await httpRequest(endpoint, { method: "POST", headers, body, signal }, this.#options);
      if (!response.ok) throw await failureOf(response);
      discard(response);
    });
  }

  close(reason?: Error): void {
    if (this.#closing.signal.aborted) return;
    this.onclose?.(reason);
    this.#closing.abort();
  }

  async #listen(events: AsyncIterable<EventSourceMessage>): Promise<void> {
    for await (const event of events) {
      if (!isMessageEvent(event)) continue;
      void attempt(
        () => this.onmessage?.(parseMessage(event.data)),
        (error) => this.onerror?.(toError(error)),
      );
    }
  }
}
