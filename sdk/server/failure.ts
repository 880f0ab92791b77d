import { messageOf } from "../../runtime/errors.js";
import type { RequestId } from "../../runtime/transport/transport.js";

/** What the owner is told of a message that could not be served. */
export function failureOf(cause: unknown, method: string, requestId: RequestId | undefined): Error {
  const what = requestId === undefined ? method : `${method} (request ${JSON.stringify(requestId).slice(0, 100)})`;
  return Object.assign(new Error(`${what} failed: ${messageOf(cause)}`, { cause }), { method, requestId });
}
