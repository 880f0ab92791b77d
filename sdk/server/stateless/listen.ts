// https://modelcontextprotocol.io/specification/2026-07-28/basic/patterns/subscriptions
import type { SubscriptionFilter } from "../../../generated/revisions.js";
import { toErrorObject } from "../../../runtime/errors.js";
import { declares } from "../../revisions/capabilities.js";
import { announcedLists, filterOf, type ListFlag } from "../../revisions/changes.js";
import { DECLINED, LISTENER, SUBSCRIPTION_ID } from "../../revisions/meta-keys.js";
import type { AnyCall, Fields } from "../../revisions/types.js";
import { identityOf } from "../caller.js";
import type { ServerCore } from "../core.js";
import { scopesLacking } from "../scopes.js";
import { assertFewSubscriptions, Interests, release, SUBSCRIBE, withEffect } from "../subscriptions.js";
import type { StatelessExtra } from "./extra.js";

/** More refusals than this are left unexplained, so that the acknowledgement stays small. */
const MAX_EXPLAINED = 20;

/** One client's subscription to one URI. A client changes its filter by replacing its stream, so two may hold it. */
interface Holding {
  streams: number;
  /** How often the handler has been told of it, and so must be told of its end. */
  owed: number;
  /** The URIs that the middleware and the handler let it hear. */
  readonly heard: Set<string>;
}

const holdingsByServer = new WeakMap<ServerCore, Map<unknown, Map<string, Holding>>>();

/** Who holds a stream, and whether that is certain: callers over HTTP that look alike may yet be different clients. */
function holderOf({ served: { request }, session, _meta }: StatelessExtra): [holder: unknown, certain: boolean] {
  const { info } = request;
  if (!info) return [session, true];
  const secret = _meta?.[LISTENER];
  const certain = typeof secret === "string" && secret.length >= 32 && secret.length <= 64;
  const { authInfo, remoteAddress } = info;
  return [JSON.stringify([identityOf(authInfo), certain ? [secret, authInfo?.scopes] : remoteAddress]), certain];
}

/** The subscriptions of one stream. Each goes through the middleware and the handler, as `resources/subscribe` does. */
class Holdings {
  readonly uris: string[] = [];
  readonly #extra: StatelessExtra;
  readonly #byHolder: Map<unknown, Map<string, Holding>>;
  readonly #holder: unknown;
  readonly #certain: boolean;

  constructor(extra: StatelessExtra) {
    const { core } = extra.session;
    if (!holdingsByServer.has(core)) holdingsByServer.set(core, new Map());
    this.#extra = extra;
    this.#byHolder = holdingsByServer.get(core)!;
    [this.#holder, this.#certain] = holderOf(extra);
  }

  /** Throws what refused it. Gives the URIs to hear, which middleware may have changed. */
  async take(uri: string): Promise<Iterable<string>> {
    const { core } = this.#extra.session;
    const heard = new Set<string>();
    const isHeld = this.#certain && this.#byHolder.get(this.#holder)?.has(uri);
    if (!isHeld)
      await core.dispatch(
        withEffect(core, SUBSCRIBE, (one) => heard.add(one)),
        SUBSCRIBE,
        { uri },
        this.#extra,
      );
    if (!this.#byHolder.has(this.#holder)) this.#byHolder.set(this.#holder, new Map());
    const byUri = this.#byHolder.get(this.#holder)!;
    const holding = byUri.get(uri) ?? { streams: 0, owed: 0, heard };
    byUri.set(uri, holding);
    holding.streams++;
    if (!isHeld) holding.owed++;
    this.uris.push(uri);
    return isHeld ? holding.heard : heard;
  }

  releaseAll(): void {
    const byUri = this.#byHolder.get(this.#holder);
    for (const uri of this.uris) {
      const holding = byUri!.get(uri)!;
      if (--holding.streams > 0) continue;
      byUri!.delete(uri);
      while (holding.owed-- > 0) release(this.#extra.session.core, uri, this.#extra);
    }
    if (byUri?.size === 0) this.#byHolder.delete(this.#holder);
  }
}

/** Serves `subscriptions/listen` until `ended` settles. */
export async function listen({ params }: AnyCall, extra: StatelessExtra, ended: Promise<void>): Promise<object> {
  const { session } = extra;
  const { core } = session;
  const { terms, request } = extra.served;
  const wanted = params!.notifications as SubscriptionFilter;
  const lists = announcedLists(core.capabilities).filter((list) => wanted[`${list}ListChanged` as ListFlag]);
  const wantedUris = new Set(declares(core.capabilities, "resources.subscribe") ? wanted.resourceSubscriptions : []);
  assertFewSubscriptions(core, wantedUris.size);

  const tag = { [SUBSCRIPTION_ID]: request.id };
  const send = (call: AnyCall, meta: Fields = tag): unknown =>
    request.finished || session.notify(terms, call, request.id, meta);
  const interests = new Interests(core, lists);
  interests.extra = extra;
  const holdings = new Holdings(extra);
  try {
    await core.changes.ready();
    const declined: [string, unknown][] = [];
    for (const uri of wantedUris) {
      if (request.finished) break;
      try {
        for (const heard of await holdings.take(uri)) interests.uris.add(heard);
      } catch (error) {
        // Only a refusal of the whole request makes a client ask for more scopes.
        if (scopesLacking(error)) throw error;
        if (declined.length < MAX_EXPLAINED) declined.push([uri, toErrorObject(error)]);
      }
    }
    const added = extra.honoured ?? [];
    const notifications = added.reduce((all, [filter]) => ({ ...all, ...filter }), filterOf(lists, holdings.uris));
    const why = declined.length > 0 && { [DECLINED]: Object.fromEntries(declined) };
    send({ method: "notifications/subscriptions/acknowledged", params: { notifications } }, { ...tag, ...why });
    extra.acknowledged = true;
    for (const [, sent] of added) sent();
    await ended.finally(interests.listen(send));
    return {};
  } finally {
    holdings.releaseAll();
  }
}
