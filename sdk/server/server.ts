import type { Implementation } from "../../generated/revisions.js";
import { SdkError, SdkErrorCode } from "../../runtime/errors.js";
import type { Transport } from "../../runtime/transport/transport.js";
import { capabilityError, declares } from "../revisions/capabilities.js";
import { isChange, listChanged, RESOURCE_UPDATED } from "../revisions/changes.js";
import { Peer } from "../pipeline/peer.js";
import type { RequestOptions } from "../pipeline/requests.js";
import { homeOf } from "../revisions/revisions.js";
import type * as t from "../revisions/types.js";
import { ask } from "./ask.js";
import { Changes } from "./changes.js";
import type { ServerExtra } from "./extra.js";
import { LOG_MESSAGE } from "./logging.js";
import type { ServerOptions } from "./options.js";
import { limitersByMethod, type RateLimiter } from "./rate-limit.js";
import { StateSeal } from "./request-state.js";
import { Session } from "./session.js";

/** A `Server`, or an `McpServer`, which has one. */
export type Servable = Server | { readonly server: Server };

export function serverOf(servable: Servable): Server {
  const server = servable instanceof Server ? servable : servable?.server;
  if (server instanceof Server) return server;
  throw new TypeError("Expected an McpServer or a Server. One serves every connection, so no factory is needed");
}

/**
 * The low-level server: you declare the capabilities and answer each method. It serves any number of connections.
 * The methods that speak of "the client" work while `connect` has made exactly one; a handler has `extra` instead.
 */
export class Server extends Peer<
  t.ServerCapabilities,
  t.ServerRequestMethod,
  t.ClientRequestMethod,
  t.ClientNotificationMethod,
  ServerExtra
> {
  /** Called when a client has finished its handshake. The stateless revisions have none. */
  oninitialized?: () => unknown;

  /** @internal */
  readonly options: ServerOptions;
  /** @internal */
  readonly sessions = new Set<Session>();
  /** @internal */
  readonly changes: Changes;
  /** @internal */
  readonly seal: StateSeal;
  /** @internal */
  readonly limiters: Map<string, RateLimiter>;
  readonly #connected = new Set<Session>();

  constructor(info: Implementation, options: ServerOptions = {}) {
    super("server", info, options);
    this.options = options;
    this.changes = new Changes(options.bus, this.report);
    this.seal = new StateSeal(options.requestState);
    this.limiters = limitersByMethod(options.rateLimits);
  }

  /** Serves one more connection. */
  async connect(transport: Transport): Promise<void> {
    const session: Session = new Session(this, transport, () => {
      this.#connected.delete(session);
      this.onclose?.();
    });
    this.#connected.add(session);
    try {
      await transport.start();
    } catch (error) {
      await session.connection.close();
      throw error;
    }
  }

  /** Closes every connection. Running handlers are aborted. */
  async close(): Promise<void> {
    await Promise.all([...this.sessions].map((session) => session.end(0)));
    await this.changes.close();
  }

  getClientVersion(): Implementation | undefined {
    return this.#sole()?.latest?.peer;
  }

  getClientCapabilities(): t.ClientCapabilities | undefined {
    return this.#sole()?.latest?.declared.client;
  }

  getNegotiatedProtocolVersion(): string | undefined {
    return this.#sole()?.latest?.version;
  }

  ping(options?: RequestOptions): Promise<t.Result<"ping">> {
    return this.request({ method: "ping" }, options);
  }

  createMessage(
    params: t.Params<"sampling/createMessage">,
    options?: RequestOptions,
  ): Promise<t.Result<"sampling/createMessage">> {
    return this.request({ method: "sampling/createMessage", params }, options);
  }

  elicitInput(
    params: t.Params<"elicitation/create">,
    options?: RequestOptions,
  ): Promise<t.Result<"elicitation/create">> {
    return this.request({ method: "elicitation/create", params }, options);
  }

  listRoots(params?: t.Params<"roots/list">, options?: RequestOptions): Promise<t.Result<"roots/list">> {
    return this.request({ method: "roots/list", params }, options);
  }

  /**
   * Sends a change to every client that listens for it. Anything else goes to the handshake session with that id;
   * without one, a log message goes to every session, and the rest to the client.
   */
  async notification(
    notification: t.Outgoing<t.ServerNotificationMethod> | t.AnyCall,
    sessionId?: string,
  ): Promise<void> {
    const call = notification as t.AnyCall;
    const { capability, capabilityOf } = homeOf(call.method)?.methods[call.method] ?? {};
    if (capability && !capabilityOf && !declares(this.capabilities, capability)) {
      throw capabilityError("server", capability, call.method);
    }
    if (isChange(call)) return this.changes.publish(call);
    if (call.method === LOG_MESSAGE || sessionId !== undefined) return this.#tellSessions(call, sessionId);
    const session = this.#client(call.method);
    await session.notify(session.latest!, call);
  }

  /** Logs to every handshake session that wants the level, or to one. Stateless clients hear only `extra.log`. */
  sendLoggingMessage(params: t.Params<"notifications/message">, sessionId?: string): Promise<void> {
    return this.notification({ method: LOG_MESSAGE, params }, sessionId);
  }

  sendResourceUpdated(params: t.Params<"notifications/resources/updated">): Promise<void> {
    return this.notification({ method: RESOURCE_UPDATED, params });
  }

  sendToolListChanged(): Promise<void> {
    return this.notification({ method: listChanged("tools") });
  }

  sendPromptListChanged(): Promise<void> {
    return this.notification({ method: listChanged("prompts") });
  }

  sendResourceListChanged(): Promise<void> {
    return this.notification({ method: listChanged("resources") });
  }

  /** @internal */
  protected sendRequest(call: t.AnyCall, options: RequestOptions = {}): Promise<t.Fields> {
    return ask(this, call, (params) => this.#client(call.method).request(call.method, params, options));
  }

  async #tellSessions(call: t.AnyCall, sessionId?: string): Promise<void> {
    const sent = [...this.sessions].map(async (session) => {
      const chosen = sessionId === undefined || sessionId === session.connection.transport.sessionId;
      const isWanted = (): boolean => call.method !== LOG_MESSAGE || session.takesLog(call, session.logLevel);
      if (chosen && session.agreed && isWanted()) await session.notify(session.agreed, call);
    });
    await Promise.all(sent);
  }

  #sole(): Session | undefined {
    return this.#connected.size === 1 ? [...this.#connected][0] : undefined;
  }

  #client(method: string): Session {
    const session = this.#sole();
    if (session?.latest) return session;
    const message = `Cannot send ${method}: that takes exactly one connected client. In a handler, use extra`;
    throw new SdkError(SdkErrorCode.NotConnected, message);
  }
}
