// https://modelcontextprotocol.io/specification/2025-11-25/basic/transports#streamable-http
import { Alarm } from "../../../runtime/async/alarm.js";
import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { Protocol } from "../../../runtime/validate/protocol.js";
import type { Message, MessageInfo, RequestId, SendOptions, Transport } from "../../../runtime/transport/transport.js";
import type { Catalog } from "../../revisions/catalog.js";
import { hasRulesOfNovember2025 } from "../../revisions/revisions.js";
import { SESSION_HEADER } from "../headers.js";
import type { EventStore } from "./event-store.js";
import { Refusal } from "./exchange.js";
import type { Outlet } from "./outlet.js";
import { ResumableStream, type StreamHome } from "./resumable-stream.js";

/** A handshake session over Streamable HTTP: it sends each message on the stream of the request that it belongs to. */
export class SessionTransport implements Transport, StreamHome {
  onmessage?: Transport["onmessage"];
  onclose?: Transport["onclose"];
  readonly sessionId = crypto.randomUUID();
  readonly store: EventStore;
  readonly streams = new Map<number, ResumableStream>();
  /** For what belongs to no request. It keeps its messages until a GET takes them. */
  readonly #own = new ResumableStream(0, this);
  readonly #byRequest = new Map<RequestId, { stream: ResumableStream; open: Set<RequestId> | undefined }>();
  readonly #catalog: Catalog;
  readonly #idleMs: number;
  readonly #alarm = new Alarm(() => this.#expireIfIdle());
  #protocol: Protocol | undefined;
  /** The response to `initialize`, until it is sent. */
  #opening: Outlet | undefined;
  #lastStreamId = 0;
  #usedAt = performance.now();

  constructor(store: EventStore, idleMs: number, opening: Outlet, catalog: Catalog) {
    this.#catalog = catalog;
    this.store = store;
    this.#idleMs = idleMs;
    this.#opening = opening;
    opening.headers[SESSION_HEADER] = this.sessionId;
  }

  get primes(): boolean {
    return this.#protocol !== undefined && hasRulesOfNovember2025(this.#protocol);
  }

  start(): void {
    this.#alarm.ringBy(this.#usedAt + this.#idleMs);
    this.#alarm.relax();
  }

  setProtocolVersion(version: string): void {
    this.#protocol = this.#catalog.dialect(version).protocol;
  }

  touch(): void {
    this.#usedAt = performance.now();
  }

  post(body: Message | Message[], info: MessageInfo, outlet: Outlet): void {
    const batch = Array.isArray(body);
    if (batch && !this.#protocol?.batches)
      throw new Refusal(400, "Invalid message: the revision in use has no batches");
    const ids = (batch ? body : [body])
      .filter(({ id, method }) => id !== undefined && method !== undefined)
      .map(({ id }) => id!);
    const open = batch ? new Set(ids) : undefined;
    // Its answer would otherwise go to the wrong response.
    if (ids.some((id) => this.#byRequest.has(id)) || (open && open.size < ids.length)) {
      throw new Refusal(400, "A request id is already in use in this session");
    }
    if (ids.length > 0) {
      const stream = new ResumableStream(++this.#lastStreamId, this);
      stream.attach(outlet);
      for (const id of ids) this.#byRequest.set(id, { stream, open });
    }
    this.onmessage?.(body, info);
    if (ids.length > 0) return;
    this.touch();
    outlet.finish(202);
  }

  get(lastEventId: string | undefined, outlet: Outlet): void {
    const [, id, after] = /^(\d+)-(\d+)$/.exec(lastEventId ?? "")?.map(Number) ?? [];
    const stream = lastEventId === undefined ? this.#own : this.streams.get(id!);
    if (!stream?.continuesAfter(after ?? 0)) {
      throw new Refusal(400, "Nothing is kept after that Last-Event-ID (maxStoredEventBytes)");
    }
    stream.attach(outlet, after);
    void outlet.write(":\n\n");
  }

  send(message: Message | Message[], options?: SendOptions): MaybePromise<void> {
    const json = JSON.stringify(message);
    const responses = Array.isArray(message) ? message : message.method === undefined && [message];
    if (responses) return this.#answer(responses, json);
    const related = this.#byRequest.get(options?.relatedRequestId as RequestId)?.stream;
    return (related?.takesEvents ? related : this.#own).send(json);
  }

  dropResponse(id: RequestId): void {
    const { stream, open } = this.#byRequest.get(id) ?? {};
    this.#byRequest.delete(id);
    open?.delete(id);
    if (!open?.size) stream?.end();
  }

  close(): void {
    this.#alarm.clear();
    for (const { stream } of this.#byRequest.values()) stream.discard();
    for (const stream of [this.#own, ...this.streams.values()]) stream.discard();
    this.onclose?.();
  }

  #answer(responses: Message[], json: string): void {
    const [{ id, error }] = responses as [Message];
    const opening = this.#opening;
    this.#opening = undefined;
    if (opening && error) delete opening.headers[SESSION_HEADER];
    this.#byRequest.get(id!)?.stream.end(json);
    for (const response of responses) this.#byRequest.delete(response.id!);
    this.touch();
    if (opening && error) this.close();
  }

  #expireIfIdle(): void {
    if (this.#own.attached || [...this.#byRequest.values()].some(({ stream }) => stream.attached)) this.touch();
    if (performance.now() - this.#usedAt >= this.#idleMs) this.close();
    else this.start();
  }
}
