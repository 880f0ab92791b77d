// https://modelcontextprotocol.io/specification/2024-11-05/basic/transports#http-with-sse
import type { MaybePromise } from "../../../../runtime/async/maybe-promise.js";
import type { Message, MessageInfo, Transport } from "../../../../runtime/transport/transport.js";
import { eventText } from "../events.js";
import { queryOf } from "../exchange.js";
import type { Outlet } from "../outlet.js";

export const SESSION_PARAM = "sessionId";

/** A session of the HTTP+SSE transport: one stream carries everything to the client, and the session ends with it. */
export class SseTransport implements Transport {
  onmessage?: Transport["onmessage"];
  onclose?: Transport["onclose"];
  readonly sessionId: string;
  /** Its stream is open, so it is never idle. */
  readonly idleMs = -1;
  readonly #outlet: Outlet;
  readonly #postTo: string;

  /** Without a `messagesPath`, clients post to a bare query, which is right under any path that a proxy puts in front. */
  constructor(sessionId: string, outlet: Outlet, url: string, messagesPath: string | undefined) {
    const query = queryOf(messagesPath ?? url);
    query.set(SESSION_PARAM, sessionId);
    this.sessionId = sessionId;
    this.#postTo = `${messagesPath?.split("?", 1)[0] ?? ""}?${query.toString()}`;
    this.#outlet = outlet;
    outlet.onlost = () => this.onclose?.();
  }

  start(): void {
    void this.#outlet.write(`event: endpoint\ndata: ${this.#postTo}\n\n`);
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
    this.onclose?.();
  }
}
