// https://modelcontextprotocol.io/specification/2026-07-28/basic/patterns/subscriptions
import type { SubscriptionFilter } from "../../generated/revisions.js";
import { ErrorCode, McpError, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { attempt, ignore } from "../../runtime/async/maybe-promise.js";
import type { RequestId } from "../../runtime/transport/transport.js";
import { announcedLists, filterOf, listChanged, RESOURCE_UPDATED } from "../revisions/changes.js";
import { SUBSCRIPTION_ID } from "../revisions/meta-keys.js";
import type { RequestOptions } from "../pipeline/requests.js";
import { routeToSend } from "../pipeline/routes.js";
import { backoff, sleep } from "../timing/signals.js";
import type { Fields } from "../revisions/types.js";
import type { ClientSession } from "./session.js";

const LISTEN = "subscriptions/listen";

interface Stream {
  id: RequestId;
  /** The filter that was asked for, as JSON. */
  asked: string;
  controller: AbortController;
  acknowledge: (honoured: SubscriptionFilter) => void;
  honoured?: SubscriptionFilter;
}

/** Keeps one `subscriptions/listen` open for the changes that the client has handlers or subscriptions for. */
export class Listening {
  readonly #session: ClientSession;
  #current: Stream | undefined;
  #opening: Stream | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #failures = 0;

  constructor(session: ClientSession) {
    this.#session = session;
  }

  /** Resolves once the server has acknowledged what is wanted now. The old stream ends only then, so nothing is lost. */
  sync(options: RequestOptions = {}): Promise<void> {
    const synced = this.#queue.then(() => this.#replace(options));
    this.#queue = synced.catch(ignore);
    return synced;
  }

  async subscribe(uri: string, options: RequestOptions): Promise<void> {
    const { subscribed } = this.#session;
    const isNew = !subscribed.has(uri);
    subscribed.add(uri);
    try {
      await this.sync(options);
      if (!subscribed.has(uri) || this.#current?.honoured?.resourceSubscriptions?.includes(uri)) return;
      throw new McpError(ErrorCode.InvalidParams, `The server declined the subscription to ${uri}`, { uri });
    } catch (error) {
      if (isNew) subscribed.delete(uri);
      throw error;
    }
  }

  /** Takes the notifications that are about a stream. */
  hear(method: string, params: Fields | undefined): void {
    const opening = this.#opening;
    if (
      method === "notifications/subscriptions/acknowledged" &&
      opening?.id === (params!._meta as Fields | undefined)?.[SUBSCRIPTION_ID]
    ) {
      opening?.acknowledge(params!.notifications as SubscriptionFilter);
    }
    const ended =
      method === "notifications/cancelled" && [opening, this.#current].find((one) => one?.id === params!.requestId);
    if (ended)
      this.#session.connection.fail(
        ended.id,
        new SdkError(SdkErrorCode.ConnectionClosed, `The server ended ${LISTEN}`),
      );
  }

  #wantedLists(): string[] {
    const { client, terms } = this.#session;
    const isHeard = (list: string): unknown =>
      client.notificationHandlers.has(listChanged(list)) || client.fallbackNotificationHandler;
    return announcedLists(terms!.declared.server).filter(isHeard);
  }

  async #replace(options: RequestOptions): Promise<void> {
    const filter = filterOf(this.#wantedLists(), [...this.#session.subscribed]);
    const asked = JSON.stringify(filter);
    if (asked === (this.#current?.asked ?? "{}")) return;
    const stream = asked === "{}" ? undefined : await this.#open(filter, asked, options);
    const old = this.#current;
    this.#current = stream;
    old?.controller.abort(new Error("It was replaced"));
  }

  async #open(notifications: SubscriptionFilter, asked: string, options: RequestOptions): Promise<Stream> {
    const session = this.#session;
    const stream: Stream = {
      id: session.connection.nextId(),
      asked,
      controller: new AbortController(),
      acknowledge: ignore,
    };
    const acknowledged = new Promise<SubscriptionFilter>((resolve) => (stream.acknowledge = resolve));
    const route = routeToSend(session.terms!.protocol, LISTEN, "request", "client");
    this.#opening = stream;
    const ended = session.client.intercept({ method: LISTEN, params: { notifications } }, (params) =>
      session.send(route, params, { id: stream.id, signal: stream.controller.signal, timeout: Infinity }),
    );
    const early = ended.then(() => {
      throw new SdkError(SdkErrorCode.InvalidResult, `${LISTEN} ended before it was acknowledged`);
    });
    stream.honoured = await session.within(Promise.race([acknowledged, early]), LISTEN, options).catch((error) => {
      stream.controller.abort(error);
      throw error;
    });
    const openedAt = performance.now();
    // Queued, so that it runs after this stream has become the current one.
    const lost = (): unknown =>
      this.#queue.then(() => (this.#current === stream ? this.#reconnect(openedAt) : undefined)).catch(ignore);
    void ended.then(lost, lost);
    return stream;
  }

  /** Tries until it works, the server refuses or the client closes. Then says that anything may have changed meanwhile. */
  async #reconnect(openedAt: number): Promise<void> {
    const { client, closing, subscribed } = this.#session;
    this.#current = undefined;
    if (performance.now() - openedAt > backoff(this.#failures)) this.#failures = 0;
    for (let synced = false; !synced;) {
      await sleep(backoff(this.#failures++), closing);
      synced = await this.sync().then(
        () => true,
        (error) => {
          if (!closing.aborted) client.report(error);
          if (error instanceof McpError && error.code !== ErrorCode.InternalError) throw error;
          return false;
        },
      );
    }
    for (const list of this.#wantedLists())
      void attempt(() => this.#session.hear(listChanged(list), undefined), client.report);
    for (const uri of subscribed) void attempt(() => this.#session.hear(RESOURCE_UPDATED, { uri }), client.report);
  }
}
