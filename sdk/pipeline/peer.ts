import type { Implementation } from "../../generated/revisions.js";
import { toError } from "../../runtime/errors.js";
import type { ConnectionLimits } from "../../runtime/limits.js";
import { andThen, attempt, ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { Side } from "../../runtime/validate/protocol.js";
import {
  prepareSchema,
  type InferInput,
  type InferOutput,
  type JsonSchemaValidator,
  type PreparedSchema,
  type UserSchema,
} from "../schema/index.js";
import { isStandardSchema } from "../schema/standard-schema.js";
import { capabilityError, declares, mergeCapabilities } from "../revisions/capabilities.js";
import { invalidAnswer, invalidParams } from "./checks.js";
import { throughMiddleware, type Middleware } from "./middleware.js";
import { checkedAgainst, type RequestOptions } from "./requests.js";
import { chooseVersions, homeOf, type Versions } from "../revisions/revisions.js";
import type { AnyCall, Fields, Incoming, Outgoing, Result } from "../revisions/types.js";

export interface PeerOptions<Capabilities> extends ConnectionLimits {
  capabilities?: Capabilities;
  /** Limits the revisions that may be agreed; one alone pins it. Default `SUPPORTED_PROTOCOL_VERSIONS`. */
  supportedProtocolVersions?: readonly string[];
  /** Refuses the small faults that are otherwise forgiven in what the peer sends, such as `null` for an absent field. */
  strict?: boolean;
  /** The default timeout of requests, in milliseconds. Default 60,000. */
  timeout?: number;
  /** Checks values against JSON Schemas. Default Ajv, or @cfworker/json-schema where code generation is forbidden. */
  jsonSchemaValidator?: JsonSchemaValidator;
}

/** The schemas of a method that the protocol does not define. */
export interface CustomSchemas<Params, Answer = undefined> {
  params: Params;
  result?: Answer;
}

export type RequestHandler<Extra> = (request: AnyCall, extra: Extra) => unknown;
type CustomResult<Schema> = Schema extends UserSchema ? InferInput<Schema> : object;

/** What `Client` and `Server` have in common: identity, capabilities, handlers and middleware. */
export abstract class Peer<Capabilities extends object, Sent, Request, Notification, Extra> {
  /** Hears of failures that no caller is waiting for, such as an unreadable message. */
  onerror?: (error: Error) => void;
  onclose?: () => void;
  /** Answers the requests that have no handler of their own. */
  fallbackRequestHandler?: (request: AnyCall, extra: Extra) => MaybePromise<object>;
  /** Takes the notifications that have no handler of their own. */
  fallbackNotificationHandler?: (notification: AnyCall) => unknown;

  /** @internal */
  readonly info: Implementation;
  /** @internal */
  readonly versions: Versions;
  /** Replaced, never changed, so that a session can keep what it was told. @internal */
  capabilities: Capabilities;
  /** @internal */
  readonly middleware: Middleware<Extra>[] = [];
  /** @internal */
  readonly requestHandlers = new Map<string, RequestHandler<Extra>>();
  /** @internal */
  readonly notificationHandlers = new Map<string, (notification: AnyCall) => unknown>();
  readonly #side: Side;
  readonly #validator: JsonSchemaValidator | undefined;

  protected constructor(side: Side, info: Implementation, options: PeerOptions<Capabilities>) {
    if (typeof info?.name !== "string" || typeof info.version !== "string") {
      throw new TypeError(`A ${side} needs a name and a version, as in { name: "app", version: "1.0.0" }`);
    }
    this.#side = side;
    this.#validator = options.jsonSchemaValidator;
    this.info = info;
    this.versions = chooseVersions(options.supportedProtocolVersions);
    this.capabilities = { ...options.capabilities } as Capabilities;
  }

  /** Declares more capabilities. A peer that has already shaken hands does not learn of them. */
  registerCapabilities(capabilities: Capabilities): void {
    this.capabilities = mergeCapabilities(this.capabilities, capabilities);
  }

  /** Adds middleware. The first one added is the outermost. */
  use(middleware: Middleware<Extra>): this {
    this.middleware.push(middleware);
    return this;
  }

  /** Sends one of the protocol's requests. */
  request<Method extends Sent>(
    request: Outgoing<Method> & { method: Method },
    options?: RequestOptions,
  ): Promise<Result<Method>>;
  /** Sends a request of your own, and checks its result against a schema. */
  request<const Answer extends UserSchema>(
    request: AnyCall,
    result: Answer,
    options?: RequestOptions,
  ): Promise<InferOutput<Answer>>;
  request(call: unknown, second?: unknown, third?: RequestOptions): unknown {
    const request = call as AnyCall;
    const hasSchema = third !== undefined || (second !== undefined && !isRequestOptions(second as object));
    if (!hasSchema) return this.sendRequest(request, second as RequestOptions);
    const schema = this.prepare(second as UserSchema, "input");
    return checkedAgainst(schema, request.method, this.sendRequest(request, third));
  }

  /** @internal */
  protected abstract sendRequest(request: AnyCall, options?: RequestOptions): Promise<Fields>;

  /** Answers one of the protocol's requests. The capability that it needs must have been declared. */
  setRequestHandler<Method extends Request>(
    method: Method,
    handler: (request: Incoming<Method>, extra: Extra) => MaybePromise<Result<Method>>,
  ): void;
  /** Answers a request of your own. Its params, and its result if that has a schema, are checked. */
  setRequestHandler<const Params extends UserSchema, const Answer extends UserSchema | undefined = undefined>(
    method: string,
    schemas: CustomSchemas<Params, Answer>,
    handler: (params: InferOutput<Params>, extra: Extra) => MaybePromise<CustomResult<Answer>>,
  ): void;
  setRequestHandler(method: string, second: unknown, third?: unknown): void {
    const { capability } = homeOf(assertMethodName(method))?.methods[method] ?? {};
    if (capability && !declares(this.capabilities, capability)) throw capabilityError(this.#side, capability, method);
    this.requestHandlers.set(method, this.#withSchemas(method, second, third));
  }

  removeRequestHandler(method: string): void {
    this.requestHandlers.delete(method);
  }

  setNotificationHandler<Method extends Notification>(
    method: Method,
    handler: (notification: Incoming<Method>) => unknown,
  ): void;
  /** Takes a notification of your own, with its params checked. */
  setNotificationHandler<const Params extends UserSchema>(
    method: string,
    schemas: CustomSchemas<Params>,
    handler: (params: InferOutput<Params>) => unknown,
  ): void;
  setNotificationHandler(method: string, second: unknown, third?: unknown): void {
    const handler = this.#withSchemas(assertMethodName(method), second, third) as (notification: AnyCall) => unknown;
    this.notificationHandlers.set(method, handler);
    this.notificationHandlersChanged?.();
  }

  removeNotificationHandler(method: string): void {
    this.notificationHandlers.delete(method);
    this.notificationHandlersChanged?.();
  }

  /** @internal */
  protected notificationHandlersChanged?(): void;

  /** @internal */
  prepare(schema: UserSchema, io: "input" | "output"): PreparedSchema {
    return prepareSchema(schema, { io, validator: this.#validator });
  }

  /** @internal */
  readonly report = (error: unknown): void => {
    void attempt(() => this.onerror?.(toError(error)), ignore);
  };

  /** Runs a handler inside the middleware. @internal */
  dispatch<E extends Extra>(handler: RequestHandler<E>, method: string, params: Fields | undefined, extra: E): unknown {
    if (this.middleware.length === 0) return handler({ method, params }, extra);
    const request = { method, params, direction: "incoming", extra } as const;
    return throughMiddleware(this.middleware, request, (changed) => handler({ method, params: changed }, extra));
  }

  /** Sends a request inside the middleware. @internal */
  intercept({ method, params }: AnyCall, send: (params: Fields | undefined) => Promise<Fields>): Promise<Fields> {
    try {
      if (this.middleware.length === 0) return send(params);
      const request = { method, params, direction: "outgoing" } as const;
      return Promise.resolve(throughMiddleware(this.middleware, request, send) as Fields);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  /** @internal */
  hear(method: string, params: Fields | undefined): MaybePromise<void> {
    const handler = this.notificationHandlers.get(method) ?? this.fallbackNotificationHandler;
    return handler?.({ method, params }) as MaybePromise<void>;
  }

  #withSchemas(method: string, second: unknown, third: unknown): RequestHandler<Extra> {
    if (typeof (third ?? second) !== "function") throw new TypeError(`The handler of ${method} must be a function`);
    if (third === undefined) return second as RequestHandler<Extra>;
    const schemas = second as CustomSchemas<UserSchema, UserSchema>;
    const handler = third as (params: unknown, extra: Extra) => unknown;
    const paramsSchema = this.prepare(schemas.params, "input");
    const resultSchema = schemas.result && this.prepare(schemas.result, "output");
    const checkResult = (result: unknown): unknown =>
      andThen(resultSchema?.check(result) ?? { ok: true as const, value: result }, (checked) => {
        if (!checked.ok) throw invalidAnswer(method, checked.issues);
        return checked.value;
      });
    return ({ params: { _meta, ...params } = {} }, extra) =>
      andThen(paramsSchema.check(params), (checked) => {
        if (!checked.ok) throw invalidParams(method, checked.issues);
        return andThen(handler(checked.value, extra), checkResult);
      });
  }
}

/** A raw shape may have a property named `timeout` too, but then its value is a schema. */
function isRequestOptions(value: object): boolean {
  const isOption = ([key, member]: [string, unknown]): boolean =>
    /^(signal|timeout|onprogress|resetTimeoutOnProgress|maxTotalTimeout)$/.test(key) && !isStandardSchema(member);
  return !isStandardSchema(value) && Object.entries(value).every(isOption);
}

function assertMethodName(method: unknown): string {
  if (typeof method === "string") return method;
  throw new TypeError('A handler is set by the name of its method, such as "tools/call", not by a schema');
}
