import type { Implementation, Tool } from "../../generated/revisions.js";
import { attempt, ignore, isPromise, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { messageOf, toError } from "../../runtime/errors.js";
import type { ConnectionLimits } from "../../runtime/limits.js";
import type { Extension, Revision } from "../../runtime/validate/plug-in.js";
import type { Side } from "../../runtime/validate/protocol.js";
import { mergeCapabilities } from "../revisions/capabilities.js";
import { catalogFor, type Catalog, type CatalogOptions } from "../revisions/catalog.js";
import type { AnyCall, Fields } from "../revisions/types.js";
import { prepareSchema, type JsonSchemaValidator, type PreparedSchema, type UserSchema } from "../schema/index.js";
import { throughMiddleware, type Middleware } from "./middleware.js";

export interface PeerOptions<Capabilities, Extensions = Extension, Revisions = Revision>
  extends ConnectionLimits, CatalogOptions<Extensions, Revisions> {
  capabilities?: Capabilities;
  /** Refuses the small faults that are otherwise forgiven in what the peer sends, such as `null` for an absent field. */
  strict?: boolean;
  /** With `false`, a request is sent even if the peer has not declared the capability that it needs. Default true. */
  enforceStrictCapabilities?: boolean;
  /** The default timeout of requests, in milliseconds. Default 60,000. */
  timeout?: number;
  /** Checks values against JSON Schemas, in place of the built-in engine. */
  jsonSchemaValidator?: JsonSchemaValidator;
}

export type RequestHandler<Extra> = (request: AnyCall, extra: Extra) => unknown;

/** The callbacks that the user sets as properties of a client or a server. */
export interface Hooks<Extra> {
  onerror?: (error: Error) => void;
  onclose?: () => void;
  fallbackRequestHandler?: (request: AnyCall, extra: Extra) => MaybePromise<object>;
  fallbackNotificationHandler?: (notification: AnyCall) => unknown;
}

export function reportTo(onerror: Hooks<never>["onerror"], error: Error): void {
  void attempt(() => (onerror ? onerror(error) : console.error("mcpgen:", error)), ignore);
}

/** What one side is and does on all its connections: its identity, its handlers, and the middleware around them. */
export class Pipeline<Extra, Options extends PeerOptions<object> = PeerOptions<object>> {
  readonly side: Side;
  readonly info: Implementation;
  readonly options: Options;
  readonly catalog: Catalog;
  /** Replaced, never changed, so that a session can keep what it was told. */
  capabilities: object;
  hooks: Hooks<Extra> = {};
  readonly middleware: Middleware<Extra>[] = [];
  readonly requestHandlers = new Map<string, RequestHandler<Extra>>();
  readonly notificationHandlers = new Map<string, (notification: AnyCall) => unknown>();
  /** The methods whose schema's code is still loading. */
  readonly loading = new Map<string, Promise<unknown>>();
  fallbackOnerror: Hooks<Extra>["onerror"];
  /** How many at the end of `middleware` are those of extensions, which stay inside the application's. */
  innermost = 0;
  /** Extensions that hear every notification, before its handler does. */
  readonly observers = new Set<(notification: AnyCall) => void>();
  /** Gives one tool's listing, where that is known without making the whole list. */
  describeTool: ((name: string) => MaybePromise<Tool | undefined>) | undefined;
  onhandlerschange: (() => void) | undefined;

  constructor(side: Side, info: Implementation, options: Options) {
    if (typeof info?.name !== "string" || typeof info.version !== "string") {
      throw new TypeError(`A ${side} needs a name and a version, as in { name: "app", version: "1.0.0" }`);
    }
    this.side = side;
    this.info = info;
    this.options = options;
    this.catalog = catalogFor(options);
    const extensions = this.catalog.extensions.map(({ id }) => [id, {}] as const);
    const implied = extensions.length > 0 ? { extensions: Object.fromEntries(extensions) } : {};
    this.capabilities = mergeCapabilities<object>(implied, options.capabilities ?? {});
  }

  /** Passes on a failure that no caller is waiting for. A server's goes to stderr if nobody listens. */
  readonly report = (error: unknown): void => {
    const onerror = this.hooks.onerror?.bind(this.hooks) ?? this.fallbackOnerror;
    if (onerror || this.side === "server") reportTo(onerror, toError(error));
  };

  prepare(schema: UserSchema, io: "input" | "output"): PreparedSchema {
    const onThrow = (error: unknown): string => this.schemaFailed(error);
    return prepareSchema(schema, { io, validator: this.options.jsonSchemaValidator, onThrow });
  }

  noteLoading(method: string, schema: PreparedSchema): void {
    // A schema that cannot be used says so at each call.
    const loaded = attempt(() => schema.load(), ignore);
    if (!isPromise(loaded)) return;
    // The timer lets the call that waited start first.
    const started = loaded.then(() => new Promise((resolve) => setTimeout(resolve)));
    this.loading.set(
      method,
      started.then(() => this.loading.delete(method)),
    );
  }

  /** Reports what a schema's own code threw, and gives the text of the issue that it becomes. */
  protected schemaFailed(error: unknown): string {
    this.report(error);
    return messageOf(error);
  }

  /** Runs a handler inside the middleware. */
  dispatch<E extends Extra>(handler: RequestHandler<E>, method: string, params: Fields | undefined, extra: E): unknown {
    if (this.middleware.length === 0) return handler({ method, params }, extra);
    const request = { method, params, direction: "incoming", extra } as const;
    return throughMiddleware(this.middleware, request, (changed) => handler({ method, params: changed }, extra));
  }

  /** Sends a request inside the middleware. */
  intercept({ method, params }: AnyCall, send: (params: Fields | undefined) => Promise<Fields>): Promise<Fields> {
    try {
      if (this.middleware.length === 0) return send(params);
      const request = { method, params, direction: "outgoing" } as const;
      return Promise.resolve(throughMiddleware(this.middleware, request, send) as Fields);
    } catch (error) {
      return Promise.reject(error);
    }
  }

  hears(method: string): boolean {
    return this.notificationHandlers.has(method) || this.hooks.fallbackNotificationHandler !== undefined;
  }

  hear(method: string, params: Fields | undefined): MaybePromise<void> {
    for (const observer of this.observers) void attempt(() => observer({ method, params }), this.report);
    const handler = this.notificationHandlers.get(method) ?? this.hooks.fallbackNotificationHandler;
    return handler?.({ method, params }) as MaybePromise<void>;
  }
}
