import { toErrorObject, McpError } from "../../../runtime/errors.js";
import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { RequestId } from "../../../runtime/transport/transport.js";
import { JSON_TYPE, STREAM_TYPE } from "../headers.js";
import { Refusal, type Exchange, type HeaderMap } from "./exchange.js";

const USUAL_ACCEPT = `${JSON_TYPE}, ${STREAM_TYPE}`;

function accepts(header: string | undefined, type: string): boolean {
  if (!header || header === USUAL_ACCEPT) return true;
  const ranges = header.toLowerCase().replaceAll(" ", "").split(",");
  // The most specific range decides, and `q=0` says no.
  const [range] = [type, type.replace(/\/.*/, "/*"), "*/*"].flatMap((name) =>
    ranges.filter((one) => one.split(";")[0] === name),
  );
  return range !== undefined && !/;q=0(\.0*)?(;|$)/.test(range);
}

export function eventText(json: string, id?: string): string {
  return `event: message\n${id === undefined ? "" : `id: ${id}\n`}data: ${json}\n\n`;
}

/** A response in the making. It stays plain JSON unless something must be streamed before its end. */
export class Outlet {
  readonly headers: HeaderMap = {};
  readonly takesJson: boolean;
  readonly takesStream: boolean;
  /** The id of the request, for a refusal. */
  requestId: RequestId | undefined;
  streaming = false;
  closed = false;
  /** Gives the first text of the stream, should there be one. */
  preamble?: () => string;
  /** Called once, if the client goes away or falls too far behind before the end. */
  onlost?: () => void;
  readonly #exchange: Exchange;
  readonly #maxBufferedBytes: number;

  constructor(exchange: Exchange, maxBufferedBytes: number) {
    this.#exchange = exchange;
    this.#maxBufferedBytes = maxBufferedBytes;
    this.takesJson = accepts(exchange.headers.accept, JSON_TYPE);
    this.takesStream = accepts(exchange.headers.accept, STREAM_TYPE);
    exchange.ondisconnect = () => this.#lose();
  }

  assertTakesStream(): void {
    if (!this.takesStream)
      throw new Refusal(406, `This request is answered with ${STREAM_TYPE}, which Accept must allow`);
  }

  /** Writes to the event stream, which this opens if need be. */
  write(text: string): MaybePromise<void> {
    if (this.closed || !this.takesStream) return;
    const exchange = this.#exchange;
    if (!this.streaming) {
      this.streaming = true;
      exchange.open({
        ...this.headers,
        "content-type": STREAM_TYPE,
        "cache-control": "no-cache, no-transform",
        "x-accel-buffering": "no",
      });
      text = (this.preamble?.() ?? "") + text;
    }
    if (exchange.bufferedBytes <= this.#maxBufferedBytes) return exchange.write(text);
    exchange.abort();
    this.#lose();
  }

  /** Whether the last message can still be a JSON body of its own. */
  get plain(): boolean {
    return !this.streaming && this.takesJson;
  }

  /** Ends with a JSON body, or with one more event if the stream is open. */
  finish(status: number, json?: string): void {
    if (json !== undefined && !this.plain && (this.streaming || status === 200)) void this.write(eventText(json));
    if (this.closed) return;
    this.closed = true;
    if (this.streaming) return this.#exchange.end();
    if (json !== undefined) this.headers["content-type"] = JSON_TYPE;
    this.#exchange.respond(status, this.headers, json);
  }

  /** Ends a response whose request was cancelled or whose session is over. */
  finishEmpty(): void {
    if (!this.streaming) void this.write(":\n\n");
    this.finish(202);
  }

  refuse(error: unknown): void {
    const refusal = error instanceof Refusal ? error : undefined;
    Object.assign(this.headers, refusal?.headers);
    const known = error instanceof McpError;
    const body = { jsonrpc: "2.0", id: this.requestId, error: toErrorObject(known ? error : "Internal error") };
    this.finish(refusal?.status ?? (known ? 400 : 500), JSON.stringify(body));
  }

  #lose(): void {
    if (this.closed) return;
    this.closed = true;
    this.onlost?.();
  }
}
