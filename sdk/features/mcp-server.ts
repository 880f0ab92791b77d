import type { Implementation } from "../../generated/revisions.js";
import { ErrorCode, McpError } from "../../runtime/errors.js";
import type { Transport } from "../../runtime/transport/transport.js";
import type { Extension, Revision } from "../../runtime/validate/plug-in.js";
import type { UserSchema } from "../schema/index.js";
import type { ServerExtra } from "../server/extra.js";
import type { ServerOptions } from "../server/options.js";
import type { Caller } from "../server/scopes.js";
import { Server } from "../server/server.js";
import { listChanged, type ListName } from "../revisions/changes.js";
import type { Middleware } from "../pipeline/middleware.js";
import type { Params, ServerCapabilities } from "../revisions/types.js";
import { complete, type Completers } from "./completion.js";
import type { Host } from "./feature.js";
import { Prompts, type PromptCallback, type PromptConfig, type RegisteredPrompt } from "./prompts.js";
import type { ResourceTemplate } from "./resource-template.js";
import * as resources from "./resources.js";
import {
  assertLimits,
  Tools,
  type RegisteredTool,
  type ToolCallback,
  type ToolConfig,
  type ToolOptions,
} from "./tools.js";

export interface McpServerOptions<Extensions = Extension, Revisions = Revision>
  extends ServerOptions<Extensions, Revisions>, ToolOptions {
  /** The most items in one page of a list. Default 1,000. */
  pageSize?: number;
}

/**
 * A server made of tools, resources and prompts. It declares the capabilities for what is registered, and one object
 * serves any number of connections in every revision.
 */
export class McpServer<Extensions extends Extension = Extension, Revisions extends Revision = Revision> {
  /** The low-level server underneath, for custom methods and `onerror`. */
  readonly server: Server<Extensions, Revisions>;
  readonly #pageSize: number;
  readonly #toolOptions: ToolOptions;
  #tools: Tools | undefined;
  #prompts: Prompts | undefined;
  #resources: resources.Resources | undefined;

  constructor(
    info: Implementation,
    { pageSize = 1000, toolTimeout, maxToolInputElements, ...options }: McpServerOptions<Extensions, Revisions> = {},
  ) {
    assertLimits({ pageSize, toolTimeout, maxToolInputElements });
    this.#toolOptions = { toolTimeout, maxToolInputElements };
    this.#pageSize = Math.floor(pageSize);
    this.server = new Server(info, { ...options, capabilities: { logging: {}, ...options.capabilities } });
    // Declaring a capability up front lets its first entry be registered after clients have connected.
    const declared = options.capabilities ?? {};
    if (declared.tools) this.#useTools();
    if (declared.prompts) this.#usePrompts();
    if (declared.resources) this.#useResources();
    if (declared.completions) this.#offerCompletions();
  }

  registerTool<
    const Input extends UserSchema | undefined = undefined,
    const Output extends UserSchema | undefined = undefined,
    Returned = unknown,
  >(
    name: string,
    config: ToolConfig<Input, Output>,
    callback: ToolCallback<NoInfer<Input>, Output, Returned>,
  ): RegisteredTool {
    return this.#useTools().register({ ...config, name, callback });
  }

  registerPrompt<const Args extends UserSchema | undefined = undefined>(
    name: string,
    config: PromptConfig<Args>,
    callback: NoInfer<PromptCallback<Args>>,
  ): RegisteredPrompt {
    return this.#usePrompts().register({ ...config, name, callback });
  }

  registerResource(
    name: string,
    uri: string,
    config: resources.ResourceConfig,
    callback: resources.ReadResourceCallback,
  ): resources.RegisteredResource;
  registerResource(
    name: string,
    template: ResourceTemplate,
    config: resources.ResourceConfig,
    callback: resources.ReadResourceTemplateCallback,
  ): resources.RegisteredResourceTemplate;
  registerResource(
    name: string,
    at: string | ResourceTemplate,
    config: resources.ResourceConfig,
    callback: unknown,
  ): object {
    const description = { ...config, name, callback: callback as never };
    return typeof at === "string"
      ? this.#useResources().register({ ...description, uri: at })
      : this.#useResources().registerTemplate({ ...description, template: at });
  }

  /** Adds middleware. The first one added is the outermost. */
  use(middleware: Middleware<ServerExtra>): this {
    this.server.use(middleware);
    return this;
  }

  /** Serves one more connection. */
  connect(transport: Transport): Promise<void> {
    return this.server.connect(transport);
  }

  isConnected(): boolean {
    return this.server.sessions.size > 0;
  }

  /** Closes every connection. Running handlers are aborted. */
  close(): Promise<void> {
    return this.server.close();
  }

  /** Logs to every handshake session that wants the level, or to one. Stateless clients hear only `extra.log`. */
  sendLoggingMessage(params: Params<"notifications/message">, sessionId?: string): Promise<void> {
    return this.server.sendLoggingMessage(params, sessionId);
  }

  /** Tells the clients that subscribe to this URI. */
  sendResourceUpdated(params: Params<"notifications/resources/updated">): Promise<void> {
    return this.server.sendResourceUpdated(params);
  }

  sendToolListChanged(): void {
    this.#announce("tools");
  }

  sendPromptListChanged(): void {
    this.#announce("prompts");
  }

  /** Registering does this by itself. Call it when a template's `list` would give something else. */
  sendResourceListChanged(): void {
    this.#announce("resources");
  }

  #announce(list: ListName): void {
    void this.server.core.changes.publish({ method: listChanged(list) });
  }

  #useTools(): Tools {
    return (this.#tools ??= new Tools(this.#hostFor("tools"), this.#toolOptions));
  }

  #usePrompts(): Prompts {
    return (this.#prompts ??= new Prompts(this.#hostFor("prompts")));
  }

  #useResources(): resources.Resources {
    return (this.#resources ??= new resources.Resources(this.#hostFor("resources", { subscribe: true })));
  }

  #hostFor(list: ListName, more?: object): Host {
    const { server } = this;
    server.registerCapabilities({
      [list]: { listChanged: true, ...more, ...(server.core.capabilities as ServerCapabilities)[list] },
    });
    return {
      server,
      pageSize: this.#pageSize,
      // A factory's server registers for every request, which is no news to anyone on the bus.
      announce: () => void (server.core.serving && this.#announce(list)),
      offerCompletions: () => this.#offerCompletions(),
    };
  }

  #offerCompletions(): void {
    this.server.registerCapabilities({ completions: {} });
    const find = ({ ref }: Params<"completion/complete">, caller: Caller): [Completers | undefined, string] =>
      ref.type === "ref/prompt"
        ? [this.#prompts?.completersOf(ref.name, caller), `prompt: ${ref.name}`]
        : [this.#resources?.completersOf(ref.uri, caller), `resource template: ${ref.uri}`];
    // Finding the completers checks the scopes.
    this.server.core.gates.set("completion/complete", (params, caller) => {
      find(params as never, caller);
      return params;
    });
    this.server.setRequestHandler("completion/complete", ({ params }, extra) => {
      const [completers, unknown] = find(params, extra);
      if (!completers) throw new McpError(ErrorCode.InvalidParams, `Unknown ${unknown}`);
      return complete(completers, params, extra);
    });
  }
}
