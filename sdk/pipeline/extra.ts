import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import { isRequestId } from "../../runtime/rpc/envelope.js";
import type { RequestId } from "../../runtime/transport/transport.js";
import type { AnyCall, Fields, Outgoing, RequestMeta } from "../revisions/types.js";

/** What every request handler is given besides its request. Its functions need no `this`. */
export interface BaseExtra<Notification> {
  readonly requestId: RequestId;
  /** Aborts when the peer cancels the request or the connection closes. */
  readonly signal: AbortSignal;
  readonly _meta: RequestMeta | undefined;
  /** The revision that this request is spoken in. */
  readonly protocolVersion: string;
  /** Sends a notification that belongs to this request. After the request has ended, it sends nothing. */
  readonly sendNotification: (notification: Outgoing<Notification> | AnyCall) => Promise<void>;
  /** Reports progress, if the peer asked for it and `progress` has grown since the last report. */
  readonly progress: (progress: number, total?: number, message?: string) => Promise<void>;
}

/** A request in progress, as far as a handler's `extra` needs it. */
export interface ActiveRequest {
  readonly id: RequestId;
  readonly signal: AbortSignal;
  readonly finished: boolean;
}

/** Helpers are getters, so that a request which uses none allocates none, and a handler can still destructure them. */
export abstract class Extra implements BaseExtra<string> {
  readonly _meta: RequestMeta | undefined;
  readonly protocolVersion: string;
  readonly #request: ActiveRequest;
  readonly #progressToken: unknown;
  /** The highest progress that the peer has been told. */
  reported = -Infinity;

  constructor(request: ActiveRequest, params: Fields | undefined, protocolVersion: string) {
    this.#request = request;
    this._meta = params?._meta as RequestMeta | undefined;
    this.#progressToken = this._meta?.progressToken;
    this.protocolVersion = protocolVersion;
  }

  get requestId(): RequestId {
    return this.#request.id;
  }

  get signal(): AbortSignal {
    return this.#request.signal;
  }

  // A mistake is thrown, not rejected: handlers seldom await these, and an unhandled rejection ends the process.
  get sendNotification(): (notification: { method: string; params?: object }) => Promise<void> {
    return (call) => Promise.resolve(this.#request.finished ? undefined : this.notify(call as AnyCall));
  }

  get progress(): BaseExtra<string>["progress"] {
    return (progress, total, message) => {
      const progressToken = this.#progressToken;
      if (!isRequestId(progressToken) || progress <= this.reported) return Promise.resolve();
      this.reported = progress;
      const params = { progressToken, progress, total, message };
      return this.sendNotification({ method: "notifications/progress", params });
    };
  }

  /** Throws for an invalid notification. A failure to deliver it is reported, never rejected. */
  protected abstract notify(notification: AnyCall): MaybePromise<void>;
}
