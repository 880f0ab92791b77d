import { envelopeFault } from "../../../runtime/rpc/envelope.js";
import { McpError, messageOf, SdkError, SdkErrorCode } from "../../../runtime/errors.js";
import { MAX_DEPTH, MAX_MESSAGE_BYTES } from "../../../runtime/limits.js";
import { ignore, type MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { Message } from "../../../runtime/transport/transport.js";
import { readLimited } from "../read-body.js";

const MAX_ERROR_BYTES = 1024 * 1024;

export interface HttpClientOptions {
  /** Sent with every request. A function is called each time, so it can give a fresh token. */
  headers?: HeadersInit | (() => MaybePromise<HeadersInit>);
  /** Used instead of the global `fetch`. */
  fetch?: (url: URL, init: RequestInit) => Promise<Response>;
  /** Further options for `fetch`. */
  requestInit?: RequestInit;
  /** The longest message that is read. Default 64 MiB. */
  maxMessageBytes?: number;
}

export interface HttpCall {
  method: string;
  headers: Record<string, string | undefined>;
  body?: string;
  signal: AbortSignal;
}

export async function httpRequest(url: URL, call: HttpCall, options: HttpClientOptions): Promise<Response> {
  const headers = new Headers(options.requestInit?.headers);
  const given = typeof options.headers === "function" ? await options.headers() : options.headers;
  for (const [name, value] of [...new Headers(given), ...Object.entries(call.headers)]) {
    if (value !== undefined) headers.set(name, value);
  }
  try {
    return await (options.fetch ?? fetch)(url, { ...options.requestInit, ...call, headers });
  } catch (cause) {
    // The query is left out, as it may hold a secret.
    const message = `Cannot reach ${url.origin}${url.pathname}: ${messageOf((cause as Error)?.cause ?? cause)}`;
    throw new SdkError(SdkErrorCode.SendFailed, message, { cause });
  }
}

export function tooLong({ maxMessageBytes = MAX_MESSAGE_BYTES }: HttpClientOptions): SdkError {
  return new SdkError(
    SdkErrorCode.LimitExceeded,
    `The message is longer than ${maxMessageBytes} bytes (maxMessageBytes)`,
  );
}

export function parseMessage(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new SdkError(SdkErrorCode.InvalidMessage, `The server's message is not JSON: ${text.slice(0, 200)}`);
  }
}

function errorIn(text: string): Message["error"] {
  try {
    const message = JSON.parse(text) as Message;
    return envelopeFault(message, MAX_DEPTH) ? undefined : message.error;
  } catch {
    return undefined;
  }
}

/** A 400 or 404 with a JSON-RPC error is the peer's answer. Any other status is an `SdkError` that holds it. */
export async function failureOf(response: Response): Promise<McpError | SdkError> {
  const { status, headers } = response;
  const body = (await readLimited(response.body, MAX_ERROR_BYTES).catch(() => "")) ?? "";
  const error = errorIn(body);
  if (error && (status === 400 || status === 404)) return new McpError(error.code, error.message, error.data);
  const message = `The server answered with HTTP ${status}${body && `: ${error?.message ?? body.slice(0, 200)}`}`;
  return new SdkError(SdkErrorCode.HttpError, message, {
    data: { status, headers: Object.fromEntries(headers), body },
  });
}

export function discard(response: Response): void {
  response.body?.cancel().catch(ignore);
}
