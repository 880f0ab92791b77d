import { attempt, ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { Connection } from "../../runtime/rpc/connection.js";
import { Channel } from "../pipeline/channel.js";
import { Pipeline } from "../pipeline/pipeline.js";
import type { RequestOptions } from "../pipeline/requests.js";
import { listChanged, RESOURCE_UPDATED } from "../revisions/changes.js";
import type { Fields } from "../revisions/types.js";
import type { ClientExtra, ClientOptions } from "./options.js";

/** Wraps the sending of a tool call, inside the middleware and the check of its output. */
export type AroundCall = (
  params: Fields | undefined,
  options: RequestOptions,
  send: (params: Fields | undefined, options?: RequestOptions) => Promise<Fields>,
) => Promise<Fields>;

export class ClientPipeline extends Pipeline<ClientExtra, ClientOptions> {
  aroundCall: AroundCall | undefined;
}

type Hear = (method: string, params: Fields | undefined) => MaybePromise<void>;

/** What either era needs of a client's connection. */
export class Link extends Channel {
  readonly pipeline: ClientPipeline;
  /** Aborts when the connection closes. */
  readonly closing: AbortSignal;
  /** While this is set, new requests wait, so that they do not overtake a subscription or a new session. */
  gate: Promise<unknown> | undefined;
  readonly #hear: Hear;

  constructor(connection: Connection, pipeline: ClientPipeline, closing: AbortSignal, hear: Hear) {
    super(connection, pipeline);
    this.pipeline = pipeline;
    this.closing = closing;
    this.#hear = hear;
  }

  holdRequests(until: Promise<unknown>): Promise<unknown> {
    const gate: Promise<unknown> = until.catch(ignore).then(() => this.gate === gate && (this.gate = undefined));
    return (this.gate = gate);
  }

  /** After a gap in which changes may have been missed, says that each list and resource has changed. */
  lookAgain(lists: string[], uris: Iterable<string>): void {
    const { report } = this.pipeline;
    for (const list of lists) void attempt(() => this.#hear(listChanged(list), undefined), report);
    for (const uri of uris) void attempt(() => this.#hear(RESOURCE_UPDATED, { uri }), report);
  }
}
