import { ErrorCode, McpError } from "../../../runtime/errors.js";
import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { AuthInfo } from "../../../runtime/transport/transport.js";

export type HeaderMap = Record<string, string | undefined>;

/** One HTTP request and its response, as the core needs them. Each front implements it. */
export interface Exchange {
  readonly method: string;
  /** Only its query is read. */
  readonly url: string;
  /** Names are in lower case. */
  readonly headers: HeaderMap;
  /** The address that the request came from, and the one that it reached, where they are known. */
  readonly remoteAddress?: string;
  readonly localAddress?: string;
  /** Set where a framework has already authenticated the caller. */
  readonly authInfo?: AuthInfo;
  /** The request without its body. */
  toRequest(): Request;
  /** Passes on the body as text, or as the value that a framework parsed, or `undefined` if it is too long. */
  readBody(maxBytes: number, done: (body: unknown) => void): void;

  /** Sends a whole response. */
  respond(status: number, headers: HeaderMap, body?: string): void;
  /** Starts a response of status 200 that `write` continues. */
  open(headers: HeaderMap): void;
  /** Gives a promise while the reader is behind. */
  write(text: string): MaybePromise<void>;
  /** How much was written and not yet read. */
  readonly bufferedBytes: number;
  end(): void;
  /** Breaks the response off and frees what is buffered. */
  abort(): void;
  /** Called when the client goes away. It may also be called after the end. */
  ondisconnect?: () => void;
}

/** Ends a request with an HTTP status, and a JSON-RPC error as the body. */
export class Refusal extends McpError {
  constructor(
    readonly status: number,
    message: string,
    readonly headers?: HeaderMap,
  ) {
    super(status < 500 ? ErrorCode.InvalidRequest : ErrorCode.InternalError, message);
  }
}
