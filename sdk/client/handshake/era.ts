import { attempt, type MaybePromise } from "../../../runtime/async/maybe-promise.js";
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
  /** Whether the transport is in a new session whose handshake was not finished. */
  #halfOpen = false;
  #persisting = false;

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
    const inNewSession = async (): Promise<Fields> => {
      const renewal = terms === this.terms ? this.#renew() : this.#renewal;
      if (renewal) await this.#link.within(renewal, method, options);
      return this.#send(method, params, options);
    };
    if (this.#halfOpen) return inNewSession();
    const result = this.#send(method, params, options);
    if (this.#link.connection.transport.sessionId === undefined && !this.#renewal) return result;
    return result.catch((error) => {
      if (!hasCode(error, SdkErrorCode.SessionExpired)) throw error;
      return inNewSession();
    });
  }

  /** What is said about a session is of no use to the next, so it is not repeated. */
  tellSession(notification: AnyCall): MaybePromise<void> {
    const { terms } = this;
    return attempt(
      () => this.#link.tell(terms, notification),
      (error) => {
        if (!hasCode(error, SdkErrorCode.SessionExpired)) throw error;
        if (terms === this.terms) this.recover("session");
      },
    );
  }

  /** A session hears every change without asking. */
  listen(): void {}

  receive(notification: AnyCall): AnyCall {
    return notification;
  }

  recover(lost: "session" | "messages"): void {
    if (lost === "messages") this.#lookAgain();
    else this.#renew().catch(this.#link.connection.report);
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

  #renew(): Promise<void> {
    if (this.#renewal) return this.#renewal;
    const { terms } = this;
    const renewal = (this.#renewal = this.#startAnew().finally(() => (this.#renewal = undefined)));
    void this.#link.holdRequests(renewal);
    renewal.catch((error) => {
      // No request may come to try again, and the listeners would stay deaf.
      if (this.#persisting || !isPassing(error)) return;
      this.#persisting = true;
      void this.#persist(() => terms === this.terms && this.#renew()).then(() => (this.#persisting = false));
    });
    return renewal;
  }

  /** Repeats what has failed, until it works, the server refuses or the client closes. */
  async #persist(work: () => unknown): Promise<void> {
    const { closing, connection } = this.#link;
    for (let failures = 0; !closing.aborted; failures++) {
      try {
        await sleep(backoff(failures), closing);
        return void (await work());
      } catch (error) {
        connection.report(error);
        if (!isPassing(error)) return;
      }
    }
  }

  async #startAnew(): Promise<void> {
    const link = this.#link;
    // The new session numbers its requests from the start, and must not get the answers to the old one's.
    link.connection.cancelIncoming(() => new SdkError(SdkErrorCode.SessionExpired, "The server has ended the session"));
    const terms = await initialize(link, {});
    this.#halfOpen = true;
    try {
      await this.begin(terms);
    } catch (cause) {
      // A new session that is unknown at once must not start the next.
      const message = `Cannot start a new session: ${(cause as Error).message}`;
      throw new SdkError(SdkErrorCode.ConnectionClosed, message, { cause });
    }
    [this.terms, this.#halfOpen] = [terms, false];
    if (this.#logLevel) await this.#restore("logging/setLevel", () => ({ level: this.#logLevel }));
    for (const uri of this.#subscribed)
      await this.#restore("resources/subscribe", () => this.#subscribed.has(uri) && { uri });
    this.#lookAgain();
  }

  /** Sends what is `wanted` at the time. If the server is busy, that goes on behind the requests that waited. */
  async #restore(method: string, wanted: () => Fields | false): Promise<void> {
    const { terms } = this;
    const send = async (): Promise<Fields | false> => {
      const params = terms === this.terms && wanted();
      if (params) await this.#send(method, params, {});
      return params;
    };
    await send().catch((error) => {
      this.#link.connection.report(error);
      if (!isPassing(error)) return;
      void this.#persist(async () => {
        const { uri } = (await send()) || {};
        if (uri) this.#link.lookAgain([], [uri as string]);
      });
    });
  }

  #lookAgain(): void {
    this.#link.lookAgain(announcedLists(this.terms.declared.server), this.#subscribed);
  }
}
