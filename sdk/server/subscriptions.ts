import { attempt, andThen, ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { ErrorCode, McpError } from "../../runtime/errors.js";
import type { RequestHandler } from "../pipeline/pipeline.js";
import { changedList, listChanged, RESOURCE_UPDATED } from "../revisions/changes.js";
import type { AnyCall } from "../revisions/types.js";
import type { Allowance } from "./allowance.js";
import type { ServerCore } from "./core.js";
import type { ServerExtra } from "./extra.js";

export const SUBSCRIBE = "resources/subscribe";
export const UNSUBSCRIBE = "resources/unsubscribe";

const accept = (): object => ({});

export function assertFewSubscriptions({ options: { maxSubscriptions = 10_000 } }: ServerCore, count: number): void {
  if (count <= maxSubscriptions) return;
  throw new McpError(ErrorCode.InvalidParams, `More than ${maxSubscriptions} subscriptions (maxSubscriptions)`);
}

/** The 100 stand for the objects around the text. */
export function costOf(uri: string): number {
  return uri.length + 100;
}

export function assertSubscriptionFits(allowance: Allowance, caller: string, bytes: number): void {
  const exceeded = bytes > 0 && allowance.exceededBy(caller, bytes);
  if (!exceeded) return;
  const whose = exceeded.isOwn ? "This caller's subscriptions" : "Subscriptions";
  throw new McpError(ErrorCode.InvalidParams, `${whose} take more than ${exceeded.limit} bytes (maxSubscriptionBytes)`);
}

/** The server's own handler of a change of subscription, followed by its effect. */
export function withEffect(
  core: ServerCore,
  method: string,
  effect: (uri: string, extra: ServerExtra) => unknown,
): RequestHandler<ServerExtra> {
  const own = core.requestHandlers.get(method) ?? accept;
  return (request, extra) =>
    andThen(own(request, extra), (result) => andThen(effect(request.params!.uri as string, extra), () => result));
}

/** Lets the middleware and the handler hear of a subscription that has ended with its stream or session. */
export function release(core: ServerCore, uri: string, extra: ServerExtra): void {
  void attempt(() => core.dispatch(withEffect(core, UNSUBSCRIBE, ignore), UNSUBSCRIBE, { uri }, extra), core.report);
}

/** The changes that one session or one listen stream hears. */
export class Interests {
  readonly uris: Set<string>;
  /** That of the latest subscription. It says who is listening. */
  extra: ServerExtra | undefined;
  readonly #core: ServerCore;
  readonly #lists: string[];

  constructor(core: ServerCore, lists: string[], uris = new Set<string>()) {
    this.uris = uris;
    this.#core = core;
    this.#lists = lists;
  }

  /** Begins with the changes that were `missed`. Gives the function that stops it. */
  listen(send: (change: AnyCall) => unknown, missed: readonly AnyCall[] = []): () => void {
    const hear = (change: AnyCall): unknown => andThen(this.#hears(change), (hears) => hears && send(change));
    for (const change of missed) void attempt(() => hear(change), this.#core.report);
    return this.#core.changes.listen({ hear, lookAgain: () => this.lookAgain(send) });
  }

  /** Says that everything has changed, for when changes may have been missed. */
  lookAgain(send: (change: AnyCall) => unknown): void {
    for (const list of this.#lists) send({ method: listChanged(list) });
    for (const uri of this.uris) send({ method: RESOURCE_UPDATED, params: { uri } });
  }

  #hears({ method, params }: AnyCall): MaybePromise<boolean> {
    const list = changedList(method);
    if (list !== undefined) return this.#lists.includes(list);
    const uri = params?.uri as string;
    return this.uris.has(uri) || (this.uris.size > 0 && this.#hasParentOf(uri) && this.#maySubscribe(uri));
  }

  /** An update may be of a part of the resource that was subscribed to. */
  #hasParentOf(uri: string): boolean {
    for (const { index } of uri.matchAll(/[/?#]/g)) {
      if (this.uris.has(uri.slice(0, index)) || (uri[index] === "/" && this.uris.has(uri.slice(0, index + 1))))
        return true;
    }
    return false;
  }

  /** Subscribing to the whole must be no way around the middleware that guards a part. */
  #maySubscribe(uri: string): MaybePromise<boolean> {
    let reached = false;
    const arrive = (): object => ((reached = true), {});
    const ask = (): unknown => this.#core.dispatch(arrive, SUBSCRIBE, { uri }, this.extra!);
    return attempt(
      () => andThen(ask(), () => reached),
      () => false,
    );
  }
}
