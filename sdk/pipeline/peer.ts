import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { Side } from "../../runtime/validate/protocol.js";
import { capabilityError, mergeCapabilities, missingCapability } from "../revisions/capabilities.js";
import type {
  Literals,
  PlugCall,
  PlugMethod,
  PlugParams,
  PlugRequest,
  PlugResult,
} from "../revisions/plug-in-types.js";
import type * as t from "../revisions/types.js";
import type { InferInput, InferOutput, UserSchema } from "../schema/index.js";
import { checkedAgainst, handlerFrom, isRequestOptions, type CustomSchemas } from "./custom-methods.js";
import type { Middleware } from "./middleware.js";
import type { Pipeline } from "./pipeline.js";
import type { RequestOptions } from "./requests.js";

interface Sides {
  client: { capabilities: t.ClientCapabilities; requests: t.ClientRequestMethod; tells: t.ClientNotificationMethod };
  server: { capabilities: t.ServerCapabilities; requests: t.ServerRequestMethod; tells: t.ServerNotificationMethod };
}

/** An extension with behaviour. `install` may add handlers and middleware, and take a host for more. */
type Installable = { install?(peer: object): void };

type With<Plug> = { readonly "~plugIns"?: Plug };
type Other<Own extends Side> = Exclude<Side, Own>;
type CustomResult<Schema> = Schema extends undefined ? object : Schema extends UserSchema ? InferInput<Schema> : object;

/** What `Client` and `Server` have in common: capabilities, handlers and middleware. */
export abstract class Peer<Own extends Side, Extra, PlugIns> {
  /** Never set. It carries the types of `extensions` and `revisions`, so that a peer with some is still a plain one too. */
  declare readonly "~plugIns"?: PlugIns;
  /** Hears of failures that no caller is waiting for, such as an unreadable message. */
  onerror?: (error: Error) => void;
  onclose?: () => void;
  /** Answers the requests that have no handler of their own. */
  fallbackRequestHandler?: (request: t.AnyCall, extra: Extra) => MaybePromise<object>;
  /** Takes the notifications that have no handler of their own. */
  fallbackNotificationHandler?: (notification: t.AnyCall) => unknown;
  /** @internal */
  readonly pipeline: Pipeline<Extra>;

  /** @internal */
  protected constructor(pipeline: Pipeline<Extra>) {
    this.pipeline = pipeline;
    pipeline.hooks = this;
    for (const extension of pipeline.options.extensions ?? []) (extension as Installable).install?.(this);
  }

  /** Declares more capabilities. A peer that has already shaken hands does not learn of them. */
  registerCapabilities(capabilities: Sides[Own]["capabilities"]): void {
    this.pipeline.capabilities = mergeCapabilities(this.pipeline.capabilities, capabilities);
  }

  /** Adds middleware. The first one added is the outermost. */
  use(middleware: Middleware<Extra>): this {
    const { middleware: chain, innermost } = this.pipeline;
    chain.splice(chain.length - innermost, 0, middleware);
    return this;
  }

  /** Sends a request that one of `extensions` or `revisions` has, or adds to. */
  request<Plug, Method extends PlugRequest<Plug, Own, Sides[Own]["requests"]>>(
    this: With<Plug>,
    request: PlugCall<Plug, Method> & { method: Method },
    options?: RequestOptions,
  ): Promise<PlugResult<Plug, Method>>;
  /** Sends one of the protocol's requests. */
  request<Method extends Sides[Own]["requests"]>(
    request: t.Outgoing<Method> & { method: Method },
    options?: RequestOptions,
  ): Promise<t.Result<Method>>;
  /** Sends a request of your own, and checks its result against a schema. */
  request<const Answer extends UserSchema>(
    request: t.AnyCall,
    result: Answer,
    options?: RequestOptions,
  ): Promise<InferOutput<Answer>>;
  request(call: unknown, second?: unknown, third?: RequestOptions): unknown {
    const request = call as t.AnyCall;
    const hasSchema = second !== undefined && (third !== undefined || !isRequestOptions(second as object));
    if (!hasSchema) return this.sendRequest(request, third ?? (second as RequestOptions));
    const schema = this.pipeline.prepare(second as UserSchema, "input");
    return checkedAgainst(schema, request.method, this.sendRequest(request, third));
  }

  /** @internal */
  protected abstract sendRequest(request: t.AnyCall, options?: RequestOptions): Promise<t.Fields>;

  /** Answers a request that one of `extensions` or `revisions` has, or adds to. */
  setRequestHandler<
    Plug,
    Method extends PlugRequest<Plug, Other<Own>, Sides[Other<Own>]["requests"]>,
    Never extends Literals = never,
  >(
    this: With<Plug>,
    method: Method,
    handler: (
      request: { method: Method; params: PlugParams<Plug, Method> },
      extra: Extra,
    ) => MaybePromise<PlugResult<Plug, Method> | NoInfer<Never>>,
  ): void;
  /** Answers one of the protocol's requests. The capability that it needs must have been declared. */
  setRequestHandler<Method extends Sides[Other<Own>]["requests"]>(
    method: Method,
    handler: (request: t.Incoming<Method>, extra: Extra) => MaybePromise<t.Result<Method>>,
  ): void;
  /** Answers a request of your own. Its params, and its result if that has a schema, are checked. */
  setRequestHandler<const Params extends UserSchema, const Answer extends UserSchema | undefined = undefined>(
    method: string,
    schemas: CustomSchemas<Params, Answer>,
    handler: (params: InferOutput<Params>, extra: Extra) => MaybePromise<CustomResult<Answer>>,
  ): void;
  setRequestHandler(method: string, ...rest: unknown[]): void {
    const { catalog, capabilities, side, requestHandlers } = this.pipeline;
    const handler = handlerFrom<Extra>(this.pipeline, [method, ...rest]);
    const info = catalog.extensions.some(({ methods }) => method in methods)
      ? undefined
      : catalog.homeOf(method)?.methods[method];
    const missing = info && missingCapability({ ...info, conditionalCapabilities: [] }, undefined, capabilities);
    if (missing) throw capabilityError(side, missing, method);
    requestHandlers.set(method, handler);
  }

  removeRequestHandler(method: string): void {
    this.pipeline.requestHandlers.delete(method);
  }

  /** Takes a notification that one of `extensions` or `revisions` has. */
  setNotificationHandler<Plug, Method extends PlugMethod<Plug, "notification", Other<Own>>>(
    this: With<Plug>,
    method: Method,
    handler: (notification: { method: Method; params: PlugParams<Plug, Method> }) => unknown,
  ): void;
  setNotificationHandler<Method extends Sides[Other<Own>]["tells"]>(
    method: Method,
    handler: (notification: t.Incoming<Method>) => unknown,
  ): void;
  /** Takes a notification of your own, with its params checked. */
  setNotificationHandler<const Params extends UserSchema>(
    method: string,
    schemas: CustomSchemas<Params>,
    handler: (params: InferOutput<Params>) => unknown,
  ): void;
  setNotificationHandler(method: string, ...rest: unknown[]): void {
    const handler = handlerFrom<void>(this.pipeline, [method, ...rest]);
    this.pipeline.notificationHandlers.set(method, handler);
    this.pipeline.onhandlerschange?.();
  }

  removeNotificationHandler(method: string): void {
    this.pipeline.notificationHandlers.delete(method);
    this.pipeline.onhandlerschange?.();
  }
}
