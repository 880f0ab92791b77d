import type { Message, MessageInfo, RequestId } from "../transport/transport.js";

export interface Reply {
  /** Takes a request's response, or nothing if the request was cancelled. */
  (response: Message | undefined, request?: IncomingRequest): void;
  /** Throws if no more results can be sent, so that no handler runs for nothing. */
  assertRoom?(): void;
}

/** A transport may count what its messages hold. A request keeps that from being given back for as long as it runs. */
export interface CountedInfo extends MessageInfo {
  ticket?: { hold(): void; release(): void };
}

/** A request from the peer, from its arrival until it is answered or cancelled. */
export class IncomingRequest {
  readonly id: RequestId;
  readonly method: string;
  readonly params: unknown;
  readonly info: CountedInfo | undefined;
  /** True once it is answered or cancelled; nothing more may be sent for it. */
  finished = false;
  #controller: AbortController | undefined;

  constructor({ id, method, params }: Message, info: MessageInfo | undefined) {
    this.id = id!;
    this.method = method!;
    this.params = params;
    this.info = info;
  }

  /** Made on demand: an `AbortController` costs more than all the rest of a simple request. */
  get signal(): AbortSignal {
    return (this.#controller ??= new AbortController()).signal;
  }

  abort(reason: unknown): void {
    this.finished = true;
    (this.#controller ??= new AbortController()).abort(reason);
  }
}
