import { McpError, SdkError, SdkErrorCode } from "../../../runtime/errors.js";
import { MAX_DEPTH } from "../../../runtime/limits.js";
import { envelopeFault } from "../../../runtime/rpc/envelope.js";
import { parseMessage } from "../../../runtime/transport/parse-message.js";
import type { Message } from "../../../runtime/transport/transport.js";
import { textOf } from "../read-body.js";
import type { Reply } from "./wire/hop.js";

const MAX_ERROR_BYTES = 1024 * 1024;
const HEADERS_TOO_LONG = "the request's headers are too long for it. They may repeat a name, a URI or arguments";

/** The way that a request took. */
export interface Journey {
  /** The last address. */
  readonly url: URL;
  /** Blanks the secrets that the request carried. */
  redact(text: string): string;
  /** Completes an error's message: it names the redirect, if there was one, and holds no secret. */
  explain(message: string): string;
}

export interface HttpResponse extends Reply {
  journey: Journey;
}

export function isOk({ status }: Reply): boolean {
  return status >= 200 && status < 300;
}

export async function errorText({ body }: Reply): Promise<string> {
  return (await textOf(body, MAX_ERROR_BYTES).catch(() => "")) ?? "";
}

export function invalidAnswer({ journey }: HttpResponse, message: string): SdkError {
  return new SdkError(SdkErrorCode.InvalidMessage, journey.explain(message));
}

export function tooLong(maxBytes: number): SdkError {
  return new SdkError(SdkErrorCode.LimitExceeded, `The message is longer than ${maxBytes} bytes (maxMessageBytes)`);
}

function errorIn(text: string): Message["error"] {
  try {
    const message = parseMessage(text) as Message;
    return envelopeFault(message, MAX_DEPTH) ? undefined : message.error;
  } catch {
    return undefined;
  }
}

/** A 400 or 404 with a JSON-RPC error is the peer's answer. Any other status is an `SdkError` that holds it. */
export async function failureOf(response: HttpResponse): Promise<McpError | SdkError> {
  const { status, journey } = response;
  const text = await errorText(response);
  const error = errorIn(text);
  if (error && (status === 400 || status === 404))
    return new McpError(error.code, journey.explain(error.message), error.data);
  const body = journey.redact(text);
  const { "set-cookie": cookies, ...headers } = response.headers;
  const said = error?.message ?? (body.slice(0, 200) || (status === 431 && HEADERS_TOO_LONG));
  const message = `The server answered with HTTP ${status}${said ? `: ${said}` : ""}`;
  return new SdkError(SdkErrorCode.HttpError, journey.explain(message), { data: { status, headers, body } });
}
