import { attempt, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { hasCode, SdkErrorCode } from "../../runtime/errors.js";
import { Connection, type Endpoint } from "../../runtime/rpc/connection.js";
import type { IncomingRequest } from "../../runtime/rpc/incoming.js";
import type { Transport } from "../../runtime/transport/transport.js";
import type { Protocol } from "../../runtime/validate/protocol.js";
import { methodNotFound } from "../pipeline/entitlement.js";
import type { RequestOptions } from "../pipeline/requests.js";
import { listChanged } from "../revisions/changes.js";
import type { Terms } from "../revisions/dialect.js";
import type { AnyCall, Fields } from "../revisions/types.js";
import { answer } from "./answers.js";
import { ResponseCache } from "./cache.js";
import type { ClientEra } from "./era.js";
import { KnownTools } from "./known-tools.js";
import { Link, type ClientPipeline } from "./link.js";
import { negotiate } from "./negotiation.js";

/** A client's side of one connection: what it does in either era. */
export class ClientSession implements Endpoint {
  readonly side = "client";
  readonly link: Link;
  /** Set once the revision is agreed. */
  era: ClientEra | undefined;
  readonly tools: KnownTools;
  readonly #cache: ResponseCache;
  readonly #closing = new AbortController();

  constructor(pipeline: ClientPipeline, transport: Transport) {
    const connection = new Connection(transport, this, pipeline.options);
    this.link = new Link(connection, pipeline, this.#closing.signal, (method, params) => this.#hear(method, params));
    this.tools = new KnownTools(pipeline, (params, options) => this.#perform("tools/list", params, options));
    this.#cache = new ResponseCache(this.link);
    transport.onresync = () => this.era?.recover("messages");
  }

  get protocol(): Protocol | undefined {
    return this.era?.terms.dialect.protocol;
  }

  async open(
    mayProbe: boolean,
    { signal, timeout }: { signal: AbortSignal | undefined; timeout: number },
  ): Promise<void> {
    const { link } = this;
    const deadline = performance.now() + timeout;
    const agree = async (): Promise<void> => {
      await link.connection.transport.start();
      this.era = await negotiate(link, mayProbe, timeout);
      await this.era.begin();
    };
    signal?.throwIfAborted();
    await link.within(agree(), "connect", { signal, timeout });
    // The connection works without a listen stream, which goes on opening.
    const listening = Promise.resolve(this.era!.listen());
    await link.within(listening, "connect", { signal, timeout: deadline - performance.now() }).catch((error) => {
      if (!hasCode(error, SdkErrorCode.RequestTimeout)) throw error;
    });
  }

  request(method: string, params: Fields | undefined, options: RequestOptions): Promise<Fields> {
    const { link } = this;
    if (!link.gate) return this.#perform(method, params, options);
    return link.within(link.gate, method, options).then(() => this.#perform(method, params, options));
  }

  handleRequest(request: IncomingRequest): MaybePromise<unknown> {
    const { pipeline } = this.link;
    const terms = this.#terms();
    const route = terms.dialect.find(request.method, "request", "server");
    if (!route) throw methodNotFound(request.method);
    this.link.keepPlace(request.method);
    const tell = (notification: AnyCall): MaybePromise<void> =>
      this.era?.tellSession(notification)?.catch(pipeline.report);
    return answer(pipeline, { terms, route, request, tell });
  }

  handleNotification(method: string, sent: unknown): MaybePromise<void> {
    const route = this.#terms().dialect.find(method, "notification", "server");
    if (!route) return;
    const read = { method, params: this.link.read(route, sent) };
    const heard = this.era ? this.era.receive(read) : read;
    return heard && this.#hear(method, heard.params);
  }

  handleError(error: Error): void {
    if (this.link.connection.closed) return;
    if (this.era && hasCode(error, SdkErrorCode.SessionExpired)) this.era.recover("session");
    else this.link.pipeline.report(error);
  }

  handleClose(): void {
    this.#closing.abort(this.link.connection.closedError());
    const { hooks, report } = this.link.pipeline;
    if (this.era) void attempt(() => hooks.onclose?.(), report);
  }

  #perform(method: string, params: Fields | undefined, options: RequestOptions): Promise<Fields> {
    const era = this.era!;
    if (method === "tools/call") return this.tools.call(era, params, options);
    const result = this.#cache.request(era, { method, params }, options);
    return method === "tools/list" ? result.then((page) => this.tools.learn(page, era.mirrorsArguments)) : result;
  }

  #hear(method: string, params: Fields | undefined): MaybePromise<void> {
    this.#cache.hear(method, params);
    if (method === listChanged("tools")) this.tools.forget();
    return this.link.pipeline.hear(method, params);
  }

  /** A server may ping or log before the handshake is over. */
  #terms(): Terms {
    if (this.era) return this.era.terms;
    const { catalog, capabilities } = this.link.pipeline;
    const dialect = catalog.dialect(catalog.handshake[0] ?? catalog.all[0]!);
    return { dialect, declared: { client: capabilities, server: undefined }, peer: undefined };
  }
}
