import type { Connection } from "../../runtime/rpc/connection.js";
import { isObject } from "../../runtime/validate/guards.js";
import type { CallOptions, OutgoingOptions, Progress, ProgressOptions } from "../../runtime/rpc/outgoing.js";
import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { Side } from "../../runtime/validate/protocol.js";
import type { RequestId, SendOptions } from "../../runtime/transport/transport.js";
import type { PreparedSchema } from "../schema/index.js";
import { invalidReply, readResult, writeParams, type Route } from "./checks.js";
import { copyWith } from "../encoding/copy-with.js";
import type { Terms } from "../revisions/revisions.js";
import { assertDeclared, routeToSend } from "./routes.js";
import type { AnyCall, Fields } from "../revisions/types.js";

export interface RequestOptions extends CallOptions, ProgressOptions {}

/** A session of either side, with what that side's options say about every request that it sends. */
export interface Requester {
  readonly connection: Connection;
  readonly defaults: { timeout?: number; strict?: boolean };
}

/** Goes on from a checked result, as `then` would, but with no promise of its own. */
export type Continuation = (result: Fields) => MaybePromise<Fields>;

export function withMeta(params: Fields | undefined, meta: object): Fields {
  return copyWith(params, "_meta", isObject(params?._meta) ? { ...meta, ...params._meta } : meta);
}

/** Sends one request and checks its result. Its id doubles as its progress token. */
export function exchange(
  { connection, defaults }: Requester,
  route: Route,
  params: Fields | undefined,
  options: OutgoingOptions & { id?: RequestId },
  next?: Continuation,
): Promise<Fields> {
  const id = options.id ?? connection.nextId();
  let sent = writeParams(route, params);
  if (options.onprogress || options.resetTimeoutOnProgress) {
    sent = { ...sent, _meta: { ...(sent?._meta as Fields), progressToken: id } };
  }
  const { timeout, strict } = defaults;
  const timed =
    timeout === undefined || options.timeout !== undefined ? options : copyWith(options, "timeout", timeout);
  return connection.request({ id, method: route.method, params: sent }, timed, (result) => {
    const read = readResult(route, result, sent, strict);
    return next ? next(read) : read;
  });
}

export async function checkedAgainst(schema: PreparedSchema, method: string, reply: Promise<Fields>): Promise<unknown> {
  // The envelope is the library's, and a closed schema would refuse it.
  const { _meta, resultType, ...result } = await reply;
  const checked = await schema.check(result);
  if (!checked.ok) throw invalidReply(method, checked.issues, result);
  return checked.value;
}

/** Sends one notification, if the revision has it and its capability is declared. */
export function tell(
  connection: Connection,
  terms: Terms,
  sender: Side,
  { method, params, relatedRequestId }: AnyCall & SendOptions,
): MaybePromise<void> {
  const route = routeToSend(terms.protocol, method, "notification", sender);
  assertDeclared(route, params, sender, terms);
  return connection.notify(method, writeParams(route, params), { relatedRequestId });
}

/** Acts on the two notifications that are about a request in progress. */
export function followRequests(connection: Connection, method: string, params: Fields | undefined): void {
  if (method === "notifications/cancelled") connection.cancelAsAsked(params);
  if (method !== "notifications/progress") return;
  const { progressToken, _meta, ...progress } = params!;
  connection.progress(progressToken as RequestId, progress as unknown as Progress);
}
