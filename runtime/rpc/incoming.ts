import type { Message, MessageInfo, RequestId } from "../transport/transport.js";

/** Takes a request's response, or nothing if the request was cancelled. */
export type Reply = (response: Message | undefined, id?: RequestId) => void;

/** A request from the peer, from its arrival until it is answered or cancelled. */
export class IncomingRequest {
  readonly id: RequestId;
  readonly method: string;
  readonly params: unknown;
  readonly info: MessageInfo | undefined;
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
