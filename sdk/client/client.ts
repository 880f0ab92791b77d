import type * as mcp from "../../generated/revisions.js";
import { ignore } from "../../runtime/async/maybe-promise.js";
import { hasCode, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { DEFAULT_TIMEOUT_MS } from "../../runtime/limits.js";
import type { Transport } from "../../runtime/transport/transport.js";
import type { Extension, Revision } from "../../runtime/validate/plug-in.js";
import { Peer } from "../pipeline/peer.js";
import type { RequestOptions } from "../pipeline/requests.js";
import { capabilityError, declares } from "../revisions/capabilities.js";
import { listChanged } from "../revisions/changes.js";
import type * as t from "../revisions/types.js";
import type { Params, Result } from "../revisions/types.js";
import { ClientPipeline } from "./link.js";
import type { ClientExtra, ClientOptions } from "./options.js";
import { allPages } from "./pages.js";
import { ClientSession } from "./session.js";

/** A client of one server at a time, in the newest revision that both speak. */
export class Client<Extensions extends Extension = Extension, Revisions extends Revision = Revision> extends Peer<
  "client",
  ClientExtra,
  Extensions | Revisions
> {
  readonly #pipeline: ClientPipeline;
  #session: ClientSession | undefined;

  constructor(info: mcp.Implementation, options: ClientOptions<Extensions, Revisions> = {}) {
    const pipeline = new ClientPipeline("client", info, options);
    super(pipeline);
    this.#pipeline = pipeline;
    pipeline.onhandlerschange = () => void this.#session?.era?.listen();
  }

  get transport(): Transport | undefined {
    return this.#session?.link.connection.transport;
  }

  /** Starts the transport and agrees on a revision, all within `timeout`. If that fails, the transport is closed. */
  async connect(transport: Transport, { signal, ...options }: RequestOptions = {}): Promise<void> {
    if (this.#session?.link.connection.closed === false)
      throw new Error("This client is already connected; close it first");
    const pipeline = this.#pipeline;
    const timeout = options.timeout ?? pipeline.options.timeout ?? DEFAULT_TIMEOUT_MS;
    const deadline = performance.now() + timeout;
    const open = (mayProbe: boolean, timeout: number): Promise<void> =>
      (this.#session = new ClientSession(pipeline, transport)).open(mayProbe, { signal, timeout });
    try {
      await open(true, timeout).catch((error) => {
        const { stateless, handshake } = pipeline.catalog;
        if (!transport.restartable || stateless.length === 0 || handshake.length === 0) throw error;
        return open(false, deadline - performance.now());
      });
    } catch (error) {
      const failure = hasCode(error, SdkErrorCode.RequestTimeout) && transport.describeFailure?.();
      if (failure) error.message += `. ${failure}`;
      // Ending a stdio server that hangs takes a while, which must not be added to the time limit.
      const closing = this.close().catch(ignore);
      if (!signal?.aborted && !hasCode(error, SdkErrorCode.RequestTimeout)) await closing;
      throw error;
    }
  }

  /** Closes the transport. Pending calls reject. */
  async close(): Promise<void> {
    await this.#session?.link.connection.close();
  }

  getNegotiatedProtocolVersion(): string | undefined {
    return this.#session?.era?.terms.dialect.version;
  }

  /** "modern" on a stateless revision, and "legacy" after a handshake. */
  getProtocolEra(): "legacy" | "modern" | undefined {
    return this.#session?.era?.name;
  }

  getServerVersion(): mcp.Implementation | undefined {
    return this.#session?.era?.terms.peer;
  }

  getServerCapabilities(): t.ServerCapabilities | undefined {
    return this.#session?.era?.terms.declared.server;
  }

  getInstructions(): string | undefined {
    return this.#session?.era?.terms.instructions;
  }

  ping(options?: RequestOptions): Promise<Result<"ping">> {
    return this.#call("ping", undefined, options);
  }

  /** Asks for log messages of this level and above. */
  setLoggingLevel(level: mcp.LoggingLevel, options?: RequestOptions): Promise<Result<"logging/setLevel">> {
    return this.#call("logging/setLevel", { level }, options);
  }

  complete(params: Params<"completion/complete">, options?: RequestOptions): Promise<Result<"completion/complete">> {
    return this.#call("completion/complete", params, options);
  }

  /** The form of the official SDK 1.x, whose second argument was a schema. */
  callTool(params: Params<"tools/call">, schema: undefined, options?: RequestOptions): Promise<Result<"tools/call">>;
  // Last, because generated tool clients infer their options from it.
  /** The result is checked against the tool's `outputSchema`, if the tool has been listed. */
  callTool(params: Params<"tools/call">, options?: RequestOptions): Promise<Result<"tools/call">>;
  callTool(params: Params<"tools/call">, second?: RequestOptions, third?: RequestOptions): Promise<unknown> {
    return this.#call("tools/call", params, third ?? second);
  }

  getPrompt(params: Params<"prompts/get">, options?: RequestOptions): Promise<Result<"prompts/get">> {
    return this.#call("prompts/get", params, options);
  }

  readResource(params: Params<"resources/read">, options?: RequestOptions): Promise<Result<"resources/read">> {
    return this.#call("resources/read", params, options);
  }

  subscribeResource(
    params: Params<"resources/subscribe">,
    options?: RequestOptions,
  ): Promise<Result<"resources/subscribe">> {
    return this.#call("resources/subscribe", params, options);
  }

  unsubscribeResource(
    params: Params<"resources/unsubscribe">,
    options?: RequestOptions,
  ): Promise<Result<"resources/unsubscribe">> {
    return this.#call("resources/unsubscribe", params, options);
  }

  /** One page. `iterateTools` goes through them all. */
  listTools(params?: Params<"tools/list">, options?: RequestOptions): Promise<Result<"tools/list">> {
    return this.#call("tools/list", params, options);
  }

  listPrompts(params?: Params<"prompts/list">, options?: RequestOptions): Promise<Result<"prompts/list">> {
    return this.#call("prompts/list", params, options);
  }

  listResources(params?: Params<"resources/list">, options?: RequestOptions): Promise<Result<"resources/list">> {
    return this.#call("resources/list", params, options);
  }

  listResourceTemplates(
    params?: Params<"resources/templates/list">,
    options?: RequestOptions,
  ): Promise<Result<"resources/templates/list">> {
    return this.#call("resources/templates/list", params, options);
  }

  iterateTools(options?: RequestOptions): AsyncGenerator<mcp.Tool, void> {
    return allPages(
      (params) => this.listTools(params, options),
      (page) => page.tools,
    );
  }

  iteratePrompts(options?: RequestOptions): AsyncGenerator<mcp.Prompt, void> {
    return allPages(
      (params) => this.listPrompts(params, options),
      (page) => page.prompts,
    );
  }

  iterateResources(options?: RequestOptions): AsyncGenerator<mcp.Resource, void> {
    return allPages(
      (params) => this.listResources(params, options),
      (page) => page.resources,
    );
  }

  iterateResourceTemplates(options?: RequestOptions): AsyncGenerator<mcp.ResourceTemplate, void> {
    return allPages(
      (params) => this.listResourceTemplates(params, options),
      (page) => page.resourceTemplates,
    );
  }

  async notification(notification: t.Outgoing<t.ClientNotificationMethod> | t.AnyCall): Promise<void> {
    const { link, era } = this.connected(notification.method);
    await link.tell(era!.terms, notification as t.AnyCall);
  }

  /** Sends nothing on a stateless revision, where the server asks for the roots each time that it needs them. */
  async sendRootsListChanged(): Promise<void> {
    const [method, capability] = [listChanged("roots"), "roots.listChanged"];
    if (!declares(this.#pipeline.capabilities, capability)) throw capabilityError("client", capability, method);
    await this.connected(method).era!.tellSession({ method });
  }

  /** @internal */
  protected sendRequest(call: t.AnyCall, options: RequestOptions = {}): Promise<t.Fields> {
    const { method } = call;
    return this.#pipeline.intercept(call, (params) => this.connected(method).request(method, params, options));
  }

  #call<Answer>(method: string, params: object | undefined, options: RequestOptions | undefined): Promise<Answer> {
    return this.sendRequest({ method, params: params as t.Fields }, options) as Promise<Answer>;
  }

  /** @internal */
  connected(method: string): ClientSession {
    if (this.#session?.era) return this.#session;
    throw new SdkError(SdkErrorCode.NotConnected, `Await connect before sending ${method}`);
  }
}
