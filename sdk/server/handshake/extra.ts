import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import { ErrorCode, hasCode } from "../../../runtime/errors.js";
import type { IncomingRequest } from "../../../runtime/rpc/incoming.js";
import type { RequestOptions } from "../../pipeline/requests.js";
import type { AnyCall, Fields } from "../../revisions/types.js";
import { ask } from "../ask.js";
import type { AskOptions } from "../extra.js";
import type { Link, Served } from "../link.js";
import { outcomeOf, valueOf, type Outcome } from "../once.js";
import { RequestExtra } from "../request-extra.js";

/** What a handler needs of its session. */
export interface Line {
  request(call: AnyCall, options: RequestOptions, within?: IncomingRequest): Promise<Fields>;
  broadcast(call: AnyCall, within: IncomingRequest): MaybePromise<void>;
}

/** A handler that runs once, and waits for the answers to its questions. */
export class HandshakeExtra extends RequestExtra {
  readonly line: Line;
  #outcomes: Map<string, Promise<Outcome>> | undefined;

  constructor(session: Link, served: Served, line: Line) {
    super(session, served);
    this.line = line;
  }

  isForClient(error: unknown): boolean {
    return hasCode(error, ErrorCode.UrlElicitationRequired);
  }

  protected ask(call: AnyCall, options: AskOptions): Promise<Fields> {
    const { method } = call;
    return ask(this.session.core, call, (params) =>
      this.line.request({ method, params }, options, this.served.request),
    );
  }

  protected runOnce(key: string, work: () => MaybePromise<unknown>): Promise<unknown> {
    const outcomes = (this.#outcomes ??= new Map<string, Promise<Outcome>>());
    if (!outcomes.has(key)) outcomes.set(key, outcomeOf(key, work));
    return outcomes.get(key)!.then(valueOf);
  }

  protected tell(notification: AnyCall): MaybePromise<void> {
    return this.line.broadcast(notification, this.served.request);
  }
}
