import type { SubscriptionFilter } from "../../generated/revisions.js";
import { ErrorCode, McpError } from "../../runtime/errors.js";
import { attempt } from "../../runtime/async/maybe-promise.js";
import { declares } from "../revisions/capabilities.js";
import { announcedLists, changedList, filterOf, type ListFlag } from "../revisions/changes.js";
import { SUBSCRIPTION_ID } from "../revisions/meta-keys.js";
import { withMeta } from "../pipeline/requests.js";
import type { AnyCall } from "../revisions/types.js";
import type { RequestExtra } from "./request-extra.js";
import type { Server } from "./server.js";

export function assertFewSubscriptions({ options: { maxSubscriptions = 10_000 } }: Server, count: number): void {
  if (count <= maxSubscriptions) return;
  throw new McpError(ErrorCode.InvalidParams, `More than ${maxSubscriptions} subscriptions (maxSubscriptions)`);
}

export function concerns({ method, params }: AnyCall, lists: string[], uris: ReadonlySet<string>): boolean {
  const list = changedList(method);
  return list === undefined ? uris.has(params?.uri as string) : lists.includes(list);
}

/** Runs the server's own handler of the request that `subscriptions/listen` replaces. False if that refuses. */
async function passesHandler(method: string, uri: string, extra: RequestExtra): Promise<boolean> {
  const handler = extra.server.requestHandlers.get(method);
  const run = async (): Promise<boolean> => {
    await handler?.({ method, params: { uri } }, extra);
    return true;
  };
  return attempt(run, () => false);
}

/** Serves `subscriptions/listen` until the client cancels it or the session ends. */
export async function listen({ params }: AnyCall, extra: RequestExtra): Promise<object> {
  const { server, session, terms, request } = extra;
  const wanted = params!.notifications as SubscriptionFilter;
  const lists = announcedLists(server.capabilities).filter((list) => wanted[`${list}ListChanged` as ListFlag]);
  const wantedUris = new Set(declares(server.capabilities, "resources.subscribe") ? wanted.resourceSubscriptions : []);
  assertFewSubscriptions(server, wantedUris.size);

  const _meta = { [SUBSCRIPTION_ID]: request.id };
  const send = ({ method, params }: AnyCall): void => {
    if (!request.finished) void session.notify(terms, { method, params: withMeta(params, _meta) }, request.id);
  };
  let end!: () => void;
  const ended = new Promise<void>((resolve) => (end = resolve));
  request.signal.addEventListener("abort", end);
  session.endings.add(end);
  const uris = new Set<string>();
  try {
    await server.changes.ready();
    for (const uri of wantedUris) if (await passesHandler("resources/subscribe", uri, extra)) uris.add(uri);
    send({ method: "notifications/subscriptions/acknowledged", params: { notifications: filterOf(lists, [...uris]) } });
    const stop = server.changes.listen((change) => concerns(change, lists, uris) && send(change));
    await ended;
    stop();
    return { _meta };
  } finally {
    session.endings.delete(end);
    for (const uri of uris) void passesHandler("resources/unsubscribe", uri, extra);
  }
}
