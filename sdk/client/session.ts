import { protocols } from "../../generated/spoken.js";
import type { LoggingLevel } from "../../generated/revisions.js";
import { Connection, type Endpoint } from "../../runtime/rpc/connection.js";
import { hasCode, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import type { IncomingRequest } from "../../runtime/rpc/incoming.js";
import { ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { OutgoingOptions } from "../../runtime/rpc/outgoing.js";
import type { Protocol } from "../../runtime/validate/protocol.js";
import type { RequestId, Transport } from "../../runtime/transport/transport.js";
import { listChanged } from "../revisions/changes.js";
import { readParams, type Route } from "../pipeline/checks.js";
import { CLIENT_CAPABILITIES, CLIENT_INFO, LOG_LEVEL, PROTOCOL_VERSION } from "../revisions/meta-keys.js";
import { exchange, followRequests, withMeta, type Continuation, type RequestOptions } from "../pipeline/requests.js";
import { isStateless, type Terms } from "../revisions/revisions.js";
import { findRoute, methodNotFound } from "../pipeline/routes.js";
import { within } from "../timing/signals.js";
import type { Fields } from "../revisions/types.js";
import { answer } from "./answers.js";
import { perform, send } from "./calls.js";
import type { Client } from "./client.js";
import { KnownTools } from "./known-tools.js";
import { Listening } from "./listening.js";
import { confirm, initialize } from "./negotiation.js";
import type { ClientOptions } from "./options.js";

/** A client's side of one connection. */
export class ClientSession implements Endpoint {
  readonly side = "client";
  readonly client: Client;
  readonly connection: Connection;
  readonly tools: KnownTools;
  readonly listening = new Listening(this);
  readonly subscribed = new Set<string>();
  terms: Terms | undefined;
  logLevel: LoggingLevel | undefined;
  readonly #closing = new AbortController();
  /** While this is set, new requests wait, so that they do not overtake a subscription or a new session. */
  #gate: Promise<unknown> | undefined;
  #renewal: Promise<void> | undefined;

  constructor(client: Client, transport: Transport) {
    this.client = client;
    this.tools = new KnownTools(client);
    this.connection = new Connection(transport, this, client.options);
  }

  get protocol(): Protocol | undefined {
    return this.terms?.protocol;
  }

  get defaults(): ClientOptions {
    return this.client.options;
  }

  /** Aborts when the connection closes. */
  get closing(): AbortSignal {
    return this.#closing.signal;
  }

  handleRequest(request: IncomingRequest): MaybePromise<unknown> {
    const route = findRoute(this.#spoken(), request.method, "request", "server");
    if (!route) throw methodNotFound(request.method);
    return answer(this, route, request.params, request);
  }

  handleNotification(method: string, sent: unknown): MaybePromise<void> {
    const route = findRoute(this.#spoken(), method, "notification", "server");
    if (!route) return;
    const params = readParams(route, sent, this.client.options.strict);
    followRequests(this.connection, method, params);
    this.listening.hear(method, params);
    return this.hear(method, params);
  }

  handleError(error: Error): void {
    if (hasCode(error, SdkErrorCode.SessionExpired)) this.#renew().catch(this.client.report);
    else if (!this.connection.closed) this.client.report(error);
  }

  handleClose(): void {
    this.#closing.abort(this.connection.closedError());
    if (this.terms) this.client.onclose?.();
  }

  hear(method: string, params: Fields | undefined): MaybePromise<void> {
    if (method === listChanged("tools")) this.tools.forget();
    return this.client.hear(method, params);
  }

  /** What every stateless request says about its client. */
  envelope(version: string): Fields {
    const { capabilities, info } = this.client;
    return {
      [PROTOCOL_VERSION]: version,
      [CLIENT_CAPABILITIES]: capabilities,
      [CLIENT_INFO]: info,
      [LOG_LEVEL]: this.logLevel,
    };
  }

  /** Performs a request for the application. If the server has ended the session, it is made again in a new one. */
  request(method: string, params: Fields | undefined, options: RequestOptions): Promise<Fields> {
    const { terms } = this;
    const run = (): Promise<Fields> => perform(this, method, params, options);
    const after = (gate: Promise<unknown>): Promise<unknown> => this.within(gate, method, options);
    const result = this.#gate ? after(this.#gate).then(run) : run();
    if (this.connection.transport.sessionId === undefined && !this.#renewal) return result;
    return result.catch((error) => {
      if (!hasCode(error, SdkErrorCode.SessionExpired)) throw error;
      return after(terms === this.terms ? this.#renew() : (this.#renewal ?? Promise.resolve())).then(run);
    });
  }

  /** Bounds a wait as a request of this client with the same options would be. */
  within<T>(promise: Promise<T>, what: string, { signal, timeout }: RequestOptions): Promise<T> {
    return within(promise, what, { signal, timeout: timeout ?? this.client.options.timeout });
  }

  /** Sends one message and checks its result. */
  send(
    route: Route,
    params: Fields | undefined,
    options: OutgoingOptions & { id?: RequestId },
    next?: Continuation,
  ): Promise<Fields> {
    const sent = isStateless(route.protocol) ? withMeta(params, this.envelope(this.terms!.version)) : params;
    return exchange(this, route, sent, options, next);
  }

  /** Brings a stateless revision's subscription in line with the client's handlers. */
  listenAsWanted(): MaybePromise<unknown> {
    if (!this.terms || !isStateless(this.terms.protocol) || this.connection.closed) return;
    return this.#holdRequests(this.listening.sync().catch(this.connection.report));
  }

  /** A server may ping or log before the handshake is over. */
  #spoken(): Protocol {
    const { handshake, all } = this.client.versions;
    return this.protocol ?? protocols[handshake[0] ?? all[0]!]!;
  }

  #holdRequests(until: Promise<unknown>): Promise<unknown> {
    const gate: Promise<unknown> = until.catch(ignore).then(() => this.#gate === gate && (this.#gate = undefined));
    return (this.#gate = gate);
  }

  #renew(): Promise<void> {
    const renew = async (): Promise<void> => {
      const terms = await initialize(this, {});
      // A new session that is unknown at once must not start the next.
      await confirm(this, terms).catch((cause: Error) => {
        throw new SdkError(SdkErrorCode.ConnectionClosed, `Cannot start a new session: ${cause.message}`, { cause });
      });
      this.terms = terms;
      this.tools.forget();
      const restore = async (method: string, params: Fields): Promise<unknown> => send(this, method, params, {});
      if (this.logLevel) await restore("logging/setLevel", { level: this.logLevel }).catch(this.client.report);
      for (const uri of this.subscribed) await restore("resources/subscribe", { uri }).catch(this.client.report);
    };
    if (!this.#renewal) void this.#holdRequests((this.#renewal = renew().finally(() => (this.#renewal = undefined))));
    return this.#renewal;
  }
}
