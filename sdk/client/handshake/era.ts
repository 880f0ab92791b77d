import { ignore, type MaybePromise } from "../../../runtime/async/maybe-promise.js";
import { hasCode, SdkError, SdkErrorCode } from "../../../runtime/errors.js";
import type { OutgoingOptions } from "../../../runtime/rpc/outgoing.js";
import { announcedLists } from "../../revisions/changes.js";
import type { Terms } from "../../revisions/dialect.js";
import type { AnyCall, Fields } from "../../revisions/types.js";
import { backoff, sleep } from "../../timing/signals.js";
import type { ClientEra } from "../era.js";
import { isPassing } from "../failures.js";
import type { Link } from "../link.js";
import { initialize } from "./initialize.js";

/** A session that began with `initialize`. When the server has lost it, another takes its place. */
export class HandshakeEra implements ClientEra {
  readonly name = "legacy";
  readonly mirrorsArguments = false;
  terms: Terms;
  readonly #link: Link;
  readonly #subscribed = new Set<string>();
  #logLevel: unknown;
  #renewal: Promise<void> | undefined;

  constructor(link: Link, terms: Terms) {
    this.#link = link;
    this.terms = terms;
  }

  begin(terms = this.terms): MaybePromise<void> {
    this.#link.connection.transport.setProtocolVersion?.(terms.dialect.version);
    return this.#link.tell(terms, { method: "notifications/initialized" });
  }

  request(method: string, params: Fields | undefined, options: OutgoingOptions): Promise<Fields> {
    const { terms } = this;
    const result = this.#send(method, params, options);
    if (this.#link.connection.transport.sessionId === undefined && !this.#renewal) return result;
    return result.catch(async (error) => {
      if (!hasCode(error, SdkErrorCode.SessionExpired)) throw error;
      const renewal = terms === this.terms ? this.#renew() : this.#renewal;
      if (renewal) await this.#link.within(renewal, method, options);
      return this.#send(method, params, options);
    });
  }

  tellSession(notification: AnyCall): MaybePromise<void> {
    return this.#link.tell(this.terms, notification);
  }

  /** A session hears every change without asking. */
  listen(): void {}

  receive(notification: AnyCall): AnyCall {
    return notification;
  }

  recover(lost: "session" | "messages"): void {
    if (lost === "messages") this.#lookAgain();
    else this.#renewUntilItWorks().catch(ignore);
  }

  #send(method: string, params: Fields | undefined, options: OutgoingOptions): Promise<Fields> {
    const link = this.#link;
    const route = link.routeFor(this.terms, method, params);
    const remember = this.#memoryOf(method);
    return link.exchange(route, params, options, remember && { next: (result) => (remember(params!), result) });
  }

  /** What is kept of a request that succeeded, in order to restore it in a new session. */
  #memoryOf(method: string): ((params: Fields) => unknown) | undefined {
    if (method === "logging/setLevel") return ({ level }) => (this.#logLevel = level);
    if (method === "resources/subscribe") return ({ uri }) => this.#subscribed.add(uri as string);
    if (method === "resources/unsubscribe") return ({ uri }) => this.#subscribed.delete(uri as string);
    return undefined;
  }

  /** No request may come to try again, and the listeners would stay deaf. */
  async #renewUntilItWorks(): Promise<void> {
    const { terms } = this;
    const { closing, connection } = this.#link;
    for (let failures = 0; terms === this.terms; failures++) {
      try {
        await this.#renew();
      } catch (error) {
        connection.report(error);
        if (!isPassing(error)) return;
        await sleep(backoff(failures), closing);
      }
    }
  }

  #renew(): Promise<void> {
    if (!this.#renewal) {
      this.#renewal = this.#startAnew().finally(() => (this.#renewal = undefined));
      void this.#link.holdRequests(this.#renewal);
    }
    return this.#renewal;
  }

  async #startAnew(): Promise<void> {
    const link = this.#link;
    // The new session numbers its requests from the start, and must not get the answers to the old one's.
    link.connection.cancelIncoming(() => new SdkError(SdkErrorCode.SessionExpired, "The server has ended the session"));
    const terms = await initialize(link, {});
    try {
      await this.begin(terms);
    } catch (cause) {
      // A new session that is unknown at once must not start the next.
      const message = `Cannot start a new session: ${(cause as Error).message}`;
      throw new SdkError(SdkErrorCode.ConnectionClosed, message, { cause });
    }
    this.terms = terms;
    const restore = async (method: string, params: Fields): Promise<unknown> => this.#send(method, params, {});
    const { report } = link.pipeline;
    if (this.#logLevel) await restore("logging/setLevel", { level: this.#logLevel }).catch(report);
    for (const uri of this.#subscribed) await restore("resources/subscribe", { uri }).catch(report);
    this.#lookAgain();
  }

  #lookAgain(): void {
    this.#link.lookAgain(announcedLists(this.terms.declared.server), this.#subscribed);
  }
}
