import type { LoggingLevel } from "../../../generated/revisions.js";
import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { ExchangeOptions } from "../../pipeline/channel.js";
import { writeParams } from "../../pipeline/checks.js";
import { assertDeclared } from "../../pipeline/entitlement.js";
import type { Terms } from "../../revisions/dialect.js";
import { withEnvelopeHidden } from "../../revisions/hop-meta.js";
import { LOG_LEVEL, PROTOCOL_VERSION } from "../../revisions/meta-keys.js";
import { Route } from "../../revisions/route.js";
import type { AnyCall, Fields } from "../../revisions/types.js";
import type { ClientEra } from "../era.js";
import type { Link } from "../link.js";
import { envelopeOf } from "./discover.js";
import { Listening } from "./listening.js";
import { requestInRounds } from "./rounds.js";

type StandIn = (params: Fields, options: ExchangeOptions) => unknown;

/** Requests that each say for themselves what a handshake would. */
export class StatelessEra implements ClientEra {
  readonly name = "modern";
  readonly terms: Terms;
  readonly mirrorsArguments: boolean;
  readonly #link: Link;
  readonly #listening: Listening;
  #logLevel: LoggingLevel | undefined;

  /** How the meaning is kept of each request that the stateless revisions have replaced. */
  readonly #standIns = new Map<string, StandIn>([
    ["ping", (_, options) => this.request("server/discover", undefined, options)],
    ["logging/setLevel", ({ level }) => (this.#logLevel = level as LoggingLevel)],
    ["resources/subscribe", ({ uri }, options) => this.#listening.subscribe(uri as string, options)],
    ["resources/unsubscribe", ({ uri }, options) => this.#listening.unsubscribe(uri as string, options)],
  ]);

  constructor(link: Link, terms: Terms) {
    this.#link = link;
    this.terms = terms;
    this.mirrorsArguments = link.connection.transport.binding === "streamable-http";
    this.#listening = new Listening(link, terms, () => this.#envelope());
  }

  begin(): void {
    this.#link.connection.transport.setProtocolVersion?.(this.terms.dialect.version);
  }

  request(method: string, params: Fields | undefined, options: ExchangeOptions): Promise<Fields> {
    const standIn = this.#standIns.get(method);
    if (standIn) return this.#standInFor(standIn, { method, params }, options);
    const { terms } = this;
    const route = this.#link.routeFor(terms, method, params);
    const result = requestInRounds(this.#link, { terms, route, params, options, meta: this.#envelope(params) });
    this.#listening.resumeAfter(result);
    return result;
  }

  tellSession(): void {}

  listen(list?: string): MaybePromise<unknown> {
    return this.#listening.refresh(list);
  }

  receive({ method, params }: AnyCall): AnyCall | undefined {
    if (this.#listening.consumes(method, params)) return undefined;
    return { method, params: params && withEnvelopeHidden(params) };
  }

  /** There is no session, and a listen stream recovers by itself. */
  recover(): void {}

  #envelope(params?: Fields): Fields {
    const envelope = envelopeOf(this.#link.pipeline, this.terms.dialect.version);
    envelope[LOG_LEVEL] = this.#logLevel;
    const given = params?._meta as Fields | undefined;
    // A caller may set these for one request. Beside a version, they were another client's.
    if (given && !given[PROTOCOL_VERSION]) for (const key in envelope) envelope[key] = given[key] ?? envelope[key];
    return envelope;
  }

  async #standInFor(standIn: StandIn, { method, params }: AnyCall, options: ExchangeOptions): Promise<Fields> {
    const { pipeline } = this.#link;
    const home = pipeline.catalog.homeOf(method)!;
    const route = new Route(home, method, home.methods[method]!);
    assertDeclared(route, params, pipeline, this.terms, pipeline.options.enforceStrictCapabilities === false);
    options.signal?.throwIfAborted();
    await standIn(writeParams(route, params)!, options);
    return {};
  }
}
