import { protocols } from "../../generated/spoken.js";
import type { LoggingLevel } from "../../generated/revisions.js";
import { Connection, type Endpoint } from "../../runtime/rpc/connection.js";
import { SdkError, SdkErrorCode } from "../../runtime/errors.js";
import type { IncomingRequest } from "../../runtime/rpc/incoming.js";
import { andThen, attempt, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { Protocol } from "../../runtime/validate/protocol.js";
import type { MessageInfo, RequestId, Transport } from "../../runtime/transport/transport.js";
import { announcedLists } from "../revisions/changes.js";
import { readParams, writeResult } from "../pipeline/checks.js";
import { exchange, followRequests, tell, type RequestOptions } from "../pipeline/requests.js";
import { isStateless, type Terms } from "../revisions/revisions.js";
import { assertDeclared, assertServed, findRoute, methodNotFound, routeToSend } from "../pipeline/routes.js";
import { withSignals } from "../timing/signals.js";
import type { AnyCall, Fields } from "../revisions/types.js";
import { handlerOf } from "./built-in.js";
import { identityOf } from "./caller.js";
import { isWanted, LOG_MESSAGE } from "./logging.js";
import { termsStatedIn, versionFor } from "./negotiation.js";
import { RequestExtra } from "./request-extra.js";
import type { Server } from "./server.js";
import { answerStatelessly } from "./stateless.js";
import { concerns } from "./subscriptions.js";

/** A server's side of one connection. It may carry a handshake session, stateless requests, or both. */
export class Session implements Endpoint {
  readonly side = "server";
  readonly server: Server;
  readonly connection: Connection;
  /** The terms of the handshake, once there was one. */
  agreed: Terms | undefined;
  /** The terms of the latest request. */
  latest: Terms | undefined;
  logLevel: LoggingLevel = "debug";
  /** Stands for the HTTP endpoint that it came through, which ends its own sessions when it closes. */
  endpoint: object | undefined;
  #subscribed: Set<string> | undefined;
  #endings: Set<() => void> | undefined;
  #stopListening: (() => void) | undefined;
  #onclose: (() => void) | undefined;

  constructor(server: Server, transport: Transport, onclose?: () => void) {
    this.server = server;
    this.#onclose = onclose;
    this.connection = new Connection(transport, this, server.options);
    server.sessions.add(this);
  }

  get protocol(): Protocol | undefined {
    return (this.agreed ?? this.latest)?.protocol;
  }

  get subscribed(): Set<string> {
    return (this.#subscribed ??= new Set());
  }

  /** Each ends one of the requests that would otherwise stay open for ever. */
  get endings(): Set<() => void> {
    return (this.#endings ??= new Set());
  }

  handleRequest(request: IncomingRequest): MaybePromise<unknown> {
    const { server, agreed } = this;
    const { method } = request;
    const version = versionFor(request, server.versions, agreed);
    const route = findRoute(protocols[version]!, method, "request", "client");
    if (!route) throw methodNotFound(method);
    const handler = handlerOf(server, method);
    if (!handler) throw methodNotFound(method);
    const params = readParams(route, request.params, server.options.strict);
    const terms = (this.latest = agreed?.version === version ? agreed : termsStatedIn(params, version, server));
    assertServed(route, params, "server", terms.declared.server!);
    server.limiters.get(method)?.assertAllowed(this.#callerOf(request.info));

    const extra = new RequestExtra(this, request, terms, route, params);
    const run = (): unknown => server.dispatch(handler, method, params, extra);
    if (isStateless(terms.protocol)) return answerStatelessly(extra, run);
    const answer = (): unknown => andThen(run(), (result) => writeResult(route, result, params));
    if (method === "initialize") return this.#initialize(terms, answer);
    this.#listenForChanges();
    return answer();
  }

  handleNotification(method: string, sent: unknown): MaybePromise<void> {
    const { server } = this;
    const route = findRoute(this.protocol ?? protocols[server.versions.all[0]!]!, method, "notification", "client");
    if (!route) return;
    const params = readParams(route, sent, server.options.strict);
    followRequests(this.connection, method, params);
    if (method === "notifications/initialized" && this.agreed) {
      this.#listenForChanges();
      void attempt(() => server.oninitialized?.(), server.report);
    }
    return server.hear(method, params);
  }

  handleError(error: Error): void {
    this.server.report(error);
  }

  handleClose(): void {
    this.#stopListening?.();
    this.server.sessions.delete(this);
    this.#onclose?.();
  }

  /** Sends a request to a client that has shaken hands. It is cancelled when the request that it serves is. */
  request(
    method: string,
    params: Fields | undefined,
    options: RequestOptions,
    within?: IncomingRequest,
  ): Promise<Fields> {
    const terms = this.agreed ?? this.latest;
    if (!terms)
      throw new SdkError(SdkErrorCode.NotConnected, `Cannot send ${method} before the client has initialized`);
    const route = routeToSend(terms.protocol, method, "request", "server");
    assertDeclared(route, params, "server", terms);
    const requester = { connection: this.connection, defaults: this.server.options };
    return withSignals([options.signal, within?.signal], (signal) =>
      exchange(requester, route, params, { ...options, signal, relatedRequestId: within?.id }),
    );
  }

  /** Throws for an invalid notification. A failure to deliver it is reported. */
  notify(terms: Terms, { method, params }: AnyCall, relatedRequestId?: RequestId): MaybePromise<void> {
    if (this.connection.closed) return;
    return tell(this.connection, terms, "server", { method, params, relatedRequestId })?.catch(this.server.report);
  }

  takesLog({ params }: AnyCall, threshold: LoggingLevel | undefined, info?: MessageInfo): boolean {
    return isWanted(params?.level, threshold) && !this.server.limiters.get(LOG_MESSAGE)?.take(this.#callerOf(info));
  }

  /** Ends the open subscriptions with a result, gives other requests `graceMs` to finish, and closes. */
  async end(graceMs: number): Promise<void> {
    if (!this.connection.closed) {
      const onclose = this.#onclose;
      await new Promise<void>((resolve) => {
        this.#onclose = () => {
          resolve();
          onclose?.();
        };
        for (const end of this.endings) end();
        this.connection.closeWhenIdle(graceMs);
      });
    }
    await this.connection.close();
  }

  /** The terms hold at once, because a client may send more without waiting for the answer. */
  #initialize(terms: Terms, answer: () => unknown): unknown {
    this.agreed = terms;
    this.connection.transport.setProtocolVersion?.(terms.version);
    return attempt(answer, (error) => {
      this.agreed = this.latest = undefined;
      throw error;
    });
  }

  #listenForChanges(): void {
    const { agreed, server } = this;
    if (this.#stopListening || !agreed) return;
    const lists = announcedLists(agreed.declared.server);
    this.#stopListening = server.changes.listen(
      (change) => concerns(change, lists, this.subscribed) && void this.notify(agreed, change),
    );
    void attempt(() => server.changes.ready(), server.report);
  }

  /** Over HTTP a caller can open any number of sessions, so there a session does not count as one. */
  #callerOf(info: MessageInfo | undefined): unknown {
    return info ? (identityOf(info.authInfo) ?? info.remoteAddress) : this;
  }
}
