// https://modelcontextprotocol.io/specification/2024-11-05/basic/transports#http-with-sse
import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { Message, MessageInfo, Transport } from "../../../runtime/transport/transport.js";
import { eventText, type Outlet } from "./outlet.js";

export const SESSION_PARAM = "sessionId";

export function queryOf(url: string): URLSearchParams {
  return new URLSearchParams(url.includes("?") ? url.slice(url.indexOf("?")) : "");
}

/** A session of the HTTP+SSE transport: one stream carries everything to the client, and the session ends with it. */
export class SseTransport implements Transport {
  onmessage?: Transport["onmessage"];
  onclose?: Transport["onclose"];
  readonly sessionId = crypto.randomUUID();
  readonly #outlet: Outlet;
  readonly #query: URLSearchParams;

  constructor(outlet: Outlet, url: string) {
    this.#outlet = outlet;
    this.#query = queryOf(url);
    outlet.onlost = () => this.onclose?.();
  }

  start(): void {
    this.#query.set(SESSION_PARAM, this.sessionId);
    // A bare query is right under any path that a framework or proxy puts in front.
    void this.#outlet.write(`event: endpoint\ndata: ?${this.#query.toString()}\n\n`);
  }

  post(body: Message | Message[], info: MessageInfo, outlet: Outlet): void {
    this.onmessage?.(body, info);
    outlet.finish(202);
  }

  send(message: Message | Message[]): MaybePromise<void> {
    return this.#outlet.write(eventText(JSON.stringify(message)));
  }

  close(): void {
    this.#outlet.finishEmpty();
  }
}
