// https://modelcontextprotocol.io/specification/2025-11-25/basic/lifecycle
import type { Implementation, LoggingLevel } from "../../../generated/revisions.js";
import { andThen, attempt, type MaybePromise } from "../../../runtime/async/maybe-promise.js";
import { SdkError, SdkErrorCode } from "../../../runtime/errors.js";
import type { IncomingRequest } from "../../../runtime/rpc/incoming.js";
import { readParams, writeResult } from "../../pipeline/checks.js";
import { assertResultDeclared, methodNotFound } from "../../pipeline/entitlement.js";
import type { RequestHandler } from "../../pipeline/pipeline.js";
import type { RequestOptions } from "../../pipeline/requests.js";
import { announcedLists } from "../../revisions/changes.js";
import type { Dialect, Terms } from "../../revisions/dialect.js";
import type { Route } from "../../revisions/route.js";
import type { AnyCall, Fields } from "../../revisions/types.js";
import { withSignals } from "../../timing/signals.js";
import type { ServerEra } from "../era.js";
import type { ServerExtra } from "../extra.js";
import type { Link } from "../link.js";
import { assertFewSubscriptions, Interests, release, SUBSCRIBE, UNSUBSCRIBE, withEffect } from "../subscriptions.js";
import { HandshakeExtra } from "./extra.js";

/** A session that begins with `initialize`, and remembers its terms, its log level and its subscriptions. */
export class HandshakeEra implements ServerEra {
  agreed: Terms | undefined;
  readonly #link: Link;
  #logLevel: LoggingLevel = "debug";
  #interests: Interests | undefined;
  #stopListening: (() => void) | undefined;

  constructor(link: Link) {
    this.#link = link;
  }

  get begun(): boolean {
    return this.#interests !== undefined;
  }

  serve(request: IncomingRequest, route: Route, dialect: Dialect): MaybePromise<unknown> {
    const link = this.#link;
    const { core } = link;
    const { method } = route;
    const handler = this.#handlerOf(method);
    if (!handler) throw methodNotFound(method);
    const params = readParams(route, request.params, core);
    const terms = this.agreed ?? termsStatedIn(params, dialect, core.capabilities);
    const served = { request, route, terms, params };
    link.admit(served);
    const answer = (): unknown =>
      andThen(core.dispatch(handler, method, params, new HandshakeExtra(link, served, this)), (result) => {
        const written = writeResult(route, result, params);
        assertResultDeclared(route, written, "client", terms);
        return written;
      });
    if (method === "initialize") return this.#initialize(terms, answer);
    this.#listen();
    // A stateless revision cannot subscribe or unsubscribe twice, and a handler may count its subscribers.
    const isChange = method === SUBSCRIBE || method === UNSUBSCRIBE;
    return isChange && this.#interests!.uris.has(params!.uri as string) === (method === SUBSCRIBE) ? {} : answer();
  }

  /** The client has said that the handshake is over. */
  begin(): void {
    if (!this.agreed) return;
    const { core } = this.#link;
    this.#listen();
    void attempt(() => core.hooks.oninitialized?.(), core.report);
  }

  /** A request is cancelled when the one that it serves is. */
  request({ method, params }: AnyCall, options: RequestOptions, within?: IncomingRequest): Promise<Fields> {
    const link = this.#link;
    const terms = this.agreed ?? link.latest;
    if (!terms)
      throw new SdkError(SdkErrorCode.NotConnected, `Cannot send ${method} before the client has initialized`);
    const route = link.routeFor(terms, method, params);
    return withSignals([options.signal, within?.signal], (signal) =>
      link.exchange(route, params, { ...options, signal, relatedRequestId: within?.id }),
    );
  }

  broadcast(call: AnyCall, within?: IncomingRequest): MaybePromise<void> {
    const link = this.#link;
    const terms = this.agreed ?? (within && link.latest);
    if (terms && link.takes(call, this.#logLevel, within?.info)) return link.notify(terms, call, within?.id);
  }

  end(): void {
    const interests = this.#interests;
    this.#stopListening?.();
    for (const uri of interests?.uris ?? []) release(this.#link.core, uri, interests!.extra!);
    interests?.uris.clear();
  }

  #handlerOf(method: string): RequestHandler<ServerExtra> | undefined {
    const { core } = this.#link;
    const own = core.requestHandlers.get(method);
    switch (method) {
      case "ping":
        return own ?? (() => ({}));
      case "initialize":
        return own ?? (() => this.#introduction());
      case "logging/setLevel":
        return (request, extra) =>
          andThen(own ? own(request, extra) : {}, (result) => {
            this.#logLevel = request.params!.level as LoggingLevel;
            return result;
          });
      case SUBSCRIBE:
        return (request, extra) => {
          assertFewSubscriptions(core, this.#interests!.uris.size + 1);
          return withEffect(core, method, (uri) => this.#subscribe(uri, extra))(request, extra);
        };
      case UNSUBSCRIBE:
        return withEffect(core, method, (uri) => this.#interests!.uris.delete(uri));
      default:
        return own ?? core.hooks.fallbackRequestHandler;
    }
  }

  #introduction(): object {
    const { info, options } = this.#link.core;
    const { dialect, declared } = this.agreed!;
    const { instructions } = options;
    return { protocolVersion: dialect.version, capabilities: declared.server, serverInfo: info, instructions };
  }

  #subscribe(uri: string, extra: ServerExtra): unknown {
    const { core, connection } = this.#link;
    const interests = this.#interests!;
    // Others may have been added, or the session ended, while the handler ran.
    if (connection.closed) return release(core, uri, extra);
    if (!interests.uris.has(uri)) assertFewSubscriptions(core, interests.uris.size + 1);
    interests.uris.add(uri);
    interests.extra = extra;
    return core.changes.ready();
  }

  /** The terms hold at once, because a client may send more without waiting for the answer. */
  #initialize(terms: Terms, answer: () => unknown): unknown {
    const link = this.#link;
    this.agreed = terms;
    link.connection.transport.setProtocolVersion?.(terms.dialect.version);
    return attempt(answer, (error) => {
      this.agreed = link.latest = undefined;
      throw error;
    });
  }

  #listen(): void {
    const { agreed } = this;
    if (this.#interests || !agreed) return;
    const { core } = this.#link;
    this.#interests = new Interests(core, announcedLists(agreed.declared.server));
    this.#stopListening = this.#interests.listen((change) => this.#link.notify(agreed, change));
    void attempt(() => core.changes.ready(), core.report);
  }
}

/** The terms that the checked params of `initialize` state. A `ping` that comes before it states none. */
function termsStatedIn(params: Fields | undefined, dialect: Dialect, server: object): Terms {
  const client = params?.capabilities as object | undefined;
  return { dialect, declared: { client, server }, peer: params?.clientInfo as Implementation | undefined };
}
