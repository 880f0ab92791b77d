import type * as mcp from "../../generated/revisions.js";
import { SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { ignore } from "../../runtime/async/maybe-promise.js";
import type { Transport } from "../../runtime/transport/transport.js";
import { capabilityError, declares } from "../revisions/capabilities.js";
import { listChanged } from "../revisions/changes.js";
import { Peer } from "../pipeline/peer.js";
import { tell, type RequestOptions } from "../pipeline/requests.js";
import { isStateless } from "../revisions/revisions.js";
import type * as t from "../revisions/types.js";
import type { Params, Result } from "../revisions/types.js";
import { confirm, negotiate } from "./negotiation.js";
import type { ClientExtra, ClientOptions } from "./options.js";
import { allPages } from "./pages.js";
import { ClientSession } from "./session.js";

/** A client of one server at a time, in the newest revision that both speak. */
export class Client extends Peer<
  t.ClientCapabilities,
  t.ClientRequestMethod,
  t.ServerRequestMethod,
  t.ServerNotificationMethod,
  ClientExtra
> {
  /** @internal */
  readonly options: ClientOptions;
  #session: ClientSession | undefined;

  constructor(info: mcp.Implementation, options: ClientOptions = {}) {
    super("client", info, options);
    this.options = options;
  }

  get transport(): Transport | undefined {
    return this.#session?.connection.transport;
  }

  /** Starts the transport and agrees on a revision. If that fails, the transport is closed. */
  async connect(transport: Transport, options: RequestOptions = {}): Promise<void> {
    if (this.#session?.connection.closed === false) throw new Error("This client is already connected; close it first");
    try {
      await this.#open(transport, options, true).catch((error) => {
        const { stateless, handshake } = this.versions;
        if (!transport.restartable || stateless.length === 0 || handshake.length === 0) throw error;
        return this.#open(transport, options, false);
      });
    } catch (error) {
      await this.close().catch(ignore);
      throw error;
    }
  }

  /** Closes the transport. Pending calls reject. */
  async close(): Promise<void> {
    await this.#session?.connection.close();
  }

  getNegotiatedProtocolVersion(): string | undefined {
    return this.#session?.terms?.version;
  }

  getServerVersion(): mcp.Implementation | undefined {
    return this.#session?.terms?.peer;
  }

  getServerCapabilities(): t.ServerCapabilities | undefined {
    return this.#session?.terms?.declared.server;
  }

  getInstructions(): string | undefined {
    return this.#session?.terms?.instructions;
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

  /** The result is checked against the tool's `outputSchema`, if the tool has been listed. */
  callTool(params: Params<"tools/call">, options?: RequestOptions): Promise<Result<"tools/call">> {
    return this.#call("tools/call", params, options);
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
    const { connection, terms } = this.#connected(notification.method);
    await tell(connection, terms!, "client", notification as t.AnyCall);
  }

  /** Sends nothing on a stateless revision, where the server asks for the roots each time that it needs them. */
  async sendRootsListChanged(): Promise<void> {
    const method = listChanged("roots");
    if (!declares(this.capabilities, "roots.listChanged")) throw capabilityError("client", "roots.listChanged", method);
    if (!isStateless(this.#connected(method).protocol!)) await this.notification({ method });
  }

  /** @internal */
  protected override notificationHandlersChanged(): void {
    void this.#session?.listenAsWanted();
  }

  /** @internal */
  protected sendRequest(call: t.AnyCall, options: RequestOptions = {}): Promise<t.Fields> {
    return this.intercept(call, (params) => this.#connected(call.method).request(call.method, params, options));
  }

  #call<Answer>(method: string, params: object | undefined, options: RequestOptions | undefined): Promise<Answer> {
    return this.sendRequest({ method, params: params as t.Fields }, options) as Promise<Answer>;
  }

  #connected(method: string): ClientSession {
    if (this.#session?.terms) return this.#session;
    throw new SdkError(SdkErrorCode.NotConnected, `Await connect before sending ${method}`);
  }

  async #open(transport: Transport, options: RequestOptions, probe: boolean): Promise<void> {
    const session = (this.#session = new ClientSession(this, transport));
    await session.within(Promise.resolve(transport.start()), "Starting the transport", options);
    const terms = (session.terms = await negotiate(session, options, probe));
    await session.within(confirm(session, terms), "The handshake", options);
    await session.listenAsWanted();
  }
}
