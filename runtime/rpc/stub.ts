import { findMethod, paramsIssues, resultIssues } from "../validate/check.js";
import { Connection } from "./connection.js";
import { ErrorCode, McpError, SdkError, SdkErrorCode } from "../errors.js";
import type { IncomingRequest } from "./incoming.js";
import { summarize } from "../validate/issues.js";
import type { ConnectionLimits } from "../limits.js";
import { andThen, type MaybePromise } from "../async/maybe-promise.js";
import type { CallOptions } from "./outgoing.js";
import { otherSide, type MethodInfo, type Protocol, type Side } from "../validate/protocol.js";
import type { RequestId, Transport } from "../transport/transport.js";

/** What a stub's request handler is told besides the params. */
export interface HandlerContext {
  readonly id: RequestId;
  /** Aborts when the peer cancels the request or the connection closes. */
  readonly signal: AbortSignal;
}

export interface StubOptions extends ConnectionLimits {
  /** The default timeout of requests, in milliseconds. */
  timeout?: number;
  /** Hears of failures that no caller is waiting for, such as an invalid notification. */
  onerror?: (error: Error) => void;
  onclose?: () => void;
}

type Handlers = Record<string, (params: unknown, context?: HandlerContext) => MaybePromise<unknown>>;

/** One side of one revision, with every message checked both ways. Generated stubs add the typed methods. */
export class Stub {
  readonly #protocol: Protocol;
  readonly #side: Side;
  readonly #handlers: Handlers;
  readonly #options: StubOptions;
  #connection: Connection | undefined;

  constructor(protocol: Protocol, side: Side, handlers: object, options: StubOptions) {
    this.#protocol = protocol;
    this.#side = side;
    this.#handlers = handlers as Handlers;
    this.#options = options;
  }

  /** Starts the transport and listens on it. It sends nothing: any handshake is the caller's to make. */
  async connect(transport: Transport): Promise<void> {
    if (this.#connection?.closed === false) throw new Error("This stub is already connected");
    this.#connection = new Connection(
      transport,
      {
        side: this.#side,
        protocol: this.#protocol,
        handleRequest: (request) => this.#answer(request),
        handleNotification: (method, params) => this.#hear(method, params),
        handleError: (error) => this.#options.onerror?.(error),
        handleClose: () => this.#options.onclose?.(),
      },
      this.#options,
    );
    await transport.start();
  }

  /** Closes the transport. Pending calls reject, and running handlers are aborted. */
  async close(): Promise<void> {
    await this.#connection?.close();
  }

  protected async $request<Result>(method: string, params: object | undefined, options?: CallOptions): Promise<Result> {
    const connection = this.#readyToSend(method, params);
    const timeout = options?.timeout ?? this.#options.timeout;
    return connection.request(
      { id: connection.nextId(), method, params },
      { signal: options?.signal, timeout },
      (result) => {
        const issues = resultIssues(this.#protocol, this.#protocol.methods[method]!, result, params);
        if (!issues) return result as Result;
        const message = `Invalid result for ${method}: ${summarize(issues)}`;
        throw new SdkError(SdkErrorCode.InvalidResult, message, { data: { issues } });
      },
    );
  }

  protected async $notify(method: string, params: object | undefined): Promise<void> {
    await this.#readyToSend(method, params).notify(method, params);
  }

  #readyToSend(method: string, params: unknown): Connection {
    if (!this.#connection) throw new SdkError(SdkErrorCode.NotConnected, `Call connect before sending ${method}`);
    const issues = paramsIssues(this.#protocol, this.#protocol.methods[method]!, params);
    if (!issues) return this.#connection;
    const message = `Invalid params for ${method}: ${summarize(issues)}`;
    throw new SdkError(SdkErrorCode.InvalidParams, message, { data: { issues } });
  }

  #checkReceived(info: MethodInfo, method: string, params: unknown): void {
    const issues = paramsIssues(this.#protocol, info, params);
    if (!issues) return;
    throw new McpError(ErrorCode.InvalidParams, `Invalid params for ${method}: ${summarize(issues)}`, { issues });
  }

  #answer(request: IncomingRequest): MaybePromise<unknown> {
    const { method, params } = request;
    const info = findMethod(this.#protocol, method, "request", otherSide(this.#side));
    if (!info || !this.#handlers[method]) throw new McpError(ErrorCode.MethodNotFound, `Method not found: ${method}`);
    this.#checkReceived(info, method, params);
    return andThen(this.#handlers[method](params, request), (result) => {
      const issues = resultIssues(this.#protocol, info, result, params);
      if (!issues) return result;
      const message = `The handler of ${method} gave an invalid result: ${summarize(issues)}`;
      throw new McpError(ErrorCode.InternalError, message, { issues });
    });
  }

  #hear(method: string, params: unknown): MaybePromise<void> {
    const info = findMethod(this.#protocol, method, "notification", otherSide(this.#side));
    if (!info) return;
    this.#checkReceived(info, method, params);
    if (method === this.#protocol.cancellation) this.#connection?.cancelAsAsked(params);
    return this.#handlers[method]?.(params) as MaybePromise<void>;
  }
}
