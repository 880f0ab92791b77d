// A server may close a kept-alive socket just as a request is sent on it. Nothing tells that from a server that took the
// request and then died, so only what does no harm twice is sent again.
import type { Message } from "../../../runtime/transport/transport.js";

/** Several idle sockets may have been closed together. */
export const MAX_RESENDS = 3;

const CLOSED = new Set<unknown>(["UND_ERR_SOCKET", "ECONNRESET", "EPIPE"]);
const HARMLESS = new Set([
  "initialize",
  "server/discover",
  "ping",
  "tools/list",
  "prompts/list",
  "prompts/get",
  "resources/list",
  "resources/templates/list",
  "resources/read",
  "resources/subscribe",
  "resources/unsubscribe",
  "subscriptions/listen",
  "completion/complete",
  "logging/setLevel",
  "notifications/initialized",
  "notifications/cancelled",
]);

/** An answer that arrives twice finds nothing that waits for it the second time. A later round may act on its answers. */
export function isRepeatable({ id, method, params }: Message): boolean {
  if (method === undefined) return id !== undefined;
  return HARMLESS.has(method) && params?.inputResponses === undefined && params?.requestState === undefined;
}

export function isSocketClosed(error: unknown): boolean {
  const { code, cause } = (error ?? {}) as { code?: unknown; cause?: { code?: unknown } };
  return CLOSED.has(cause?.code ?? code);
}
