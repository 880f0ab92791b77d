import { envelopeFault, isRequestId } from "../../../runtime/rpc/envelope.js";
import { ErrorCode, McpError, messageOf } from "../../../runtime/errors.js";
import { MAX_DEPTH } from "../../../runtime/limits.js";
import { attempt, type MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { AuthInfo, Message, MessageInfo } from "../../../runtime/transport/transport.js";
import { unsupportedVersion } from "../../server/negotiation.js";
import { serverOf, type Servable, type Server } from "../../server/server.js";
import { versionNamedIn } from "../../revisions/revisions.js";
import { JSON_TYPE, mediaType, SESSION_HEADER, STREAM_TYPE, VERSION_HEADER } from "../headers.js";
import { authenticate, checkHostAndOrigin, corsHeaders } from "./access.js";
import { EventStore } from "./event-store.js";
import { Refusal, type Exchange, type HeaderMap } from "./exchange.js";
import { KeepAlive } from "./keep-alive.js";
import { withDefaults, type HttpOptions, type HttpSettings } from "./options.js";
import { Outlet } from "./outlet.js";
import { SessionTable } from "./session-table.js";
import { SessionTransport } from "./session-transport.js";
import { queryOf, SESSION_PARAM, SseTransport } from "./sse-transport.js";
import { serveStateless } from "./stateless.js";

type Body = Message | Message[];

/** The MCP endpoint for every revision, whichever front the requests come through. */
export class HttpEndpoint {
  readonly #server: Server;
  readonly #settings: HttpSettings;
  readonly #sessions: SessionTable;
  readonly #store: EventStore;
  readonly #keepAlive: KeepAlive;
  #closing = false;

  constructor(servable: Servable, options: HttpOptions) {
    const settings = (this.#settings = withDefaults(options));
    this.#server = serverOf(servable);
    this.#sessions = new SessionTable(this.#server, settings.maxSessions);
    this.#store = new EventStore(settings.maxStoredEventBytes);
    this.#keepAlive = new KeepAlive(settings.keepAliveMs);
  }

  /** Never throws: every failure becomes a response. */
  handle(exchange: Exchange): void {
    const settings = this.#settings;
    const outlet = new Outlet(exchange, settings.maxBufferedBytes);
    this.#guarded(outlet, () => {
      checkHostAndOrigin(exchange, settings);
      if (settings.cors) Object.assign(outlet.headers, corsHeaders(exchange));
      if (settings.cors && exchange.method === "OPTIONS") return outlet.finish(204);
      if (!settings.authenticate) return this.#route(exchange, outlet, exchange.authInfo);
      return authenticate(exchange, settings, this.#server.report).then(async (verdict) => {
        if ("clientId" in verdict) return this.#route(exchange, outlet, verdict);
        const headers = { ...outlet.headers, ...Object.fromEntries(verdict.headers) };
        exchange.respond(verdict.status, headers, (await verdict.text()) || undefined);
      });
    });
  }

  /** Refuses new requests, ends the subscriptions, and lets the running requests finish for a while. */
  async close(): Promise<void> {
    this.#closing = true;
    const { sessions, core } = this.#server;
    const own = [...sessions].filter((session) => session.endpoint === this.#sessions);
    await Promise.all(own.map((session) => session.end(this.#settings.shutdownGraceMs)));
    if (sessions.size === 0) await core.changes.close();
  }

  #guarded(outlet: Outlet, work: () => MaybePromise<void>): void {
    void attempt(work, (error) => {
      if (!(error instanceof McpError)) this.#server.report(error);
      outlet.refuse(error);
    });
  }

  #route(exchange: Exchange, outlet: Outlet, authInfo: AuthInfo | undefined): void {
    const { method, headers } = exchange;
    if (method === "POST") return this.#read(exchange, outlet, authInfo);
    const hasSessions = this.#server.core.catalog.handshake.length > 0;
    const inSession = hasSessions && headers[SESSION_HEADER] !== undefined;
    if (method === "DELETE" && inSession) {
      this.#sessionOf(headers, authInfo).close();
      return outlet.finish(200);
    }
    if (method !== "GET" || !(inSession || (hasSessions && this.#settings.sse))) {
      const allow = inSession ? "GET, POST, DELETE" : "POST";
      throw new Refusal(405, `${method} is not allowed here${inSession ? "" : " without a session"}`, { allow });
    }
    this.#assertOpen();
    outlet.assertTakesStream();
    if (outlet.closed) return;
    if (inSession) this.#sessionOf(headers, authInfo).get(headers["last-event-id"], outlet);
    else this.#sessions.open(authInfo, () => new SseTransport(outlet, exchange.url));
    this.#keepAlive.watch(outlet);
  }

  #read(exchange: Exchange, outlet: Outlet, authInfo: AuthInfo | undefined): void {
    const { headers } = exchange;
    const { maxBodyBytes } = this.#settings;
    if (mediaType(headers["content-type"]) !== JSON_TYPE) throw new Refusal(415, `Content-Type must be ${JSON_TYPE}`);
    if (!outlet.takesJson && !outlet.takesStream)
      throw new Refusal(406, `Accept must allow ${JSON_TYPE} or ${STREAM_TYPE}`);
    const tooLarge = (): Refusal => new Refusal(413, `The body is longer than ${maxBodyBytes} bytes (maxBodyBytes)`);
    if (Number(headers["content-length"]) > maxBodyBytes) throw tooLarge();
    exchange.readBody(maxBodyBytes, (body) =>
      this.#guarded(outlet, () => {
        if (body === undefined) throw tooLarge();
        const info = { authInfo, requestInfo: { headers }, remoteAddress: exchange.remoteAddress, checked: true };
        const served = this.#post(exchange, this.#parse(body, outlet), info, outlet);
        this.#keepAlive.watch(outlet);
        return served;
      }),
    );
  }

  #parse(body: unknown, outlet: Outlet): Body {
    try {
      if (typeof body === "string") body = JSON.parse(body);
    } catch (error) {
      throw new McpError(ErrorCode.ParseError, `Parse error: ${messageOf(error)}`);
    }
    const { id, method } = (body ?? {}) as Message;
    if (isRequestId(id) && method !== undefined) outlet.requestId = id;
    for (const message of Array.isArray(body) && body.length > 0 ? body : [body]) {
      const fault = envelopeFault(message, this.#server.core.options.maxDepth ?? MAX_DEPTH);
      if (fault) throw new Refusal(400, `Invalid message: ${fault}`);
    }
    return body as Body;
  }

  #post({ url, headers }: Exchange, body: Body, info: MessageInfo, outlet: Outlet): MaybePromise<void> {
    const message = Array.isArray(body) ? undefined : body;
    // A running request may still need an answer or a cancellation from its client.
    if (!message || outlet.requestId !== undefined) this.#assertOpen();
    const sseId = this.#settings.sse ? queryOf(url).get(SESSION_PARAM) : null;
    if (sseId !== null) return this.#sessions.find(SseTransport, sseId, info.authInfo).post(body, info, outlet);

    if (this.#isStateless(message, headers)) {
      if (!message) throw new Refusal(400, "Invalid message: the revision in use has no batches");
      return serveStateless(this.#server, { message, info, outlet, endpoint: this.#sessions });
    }
    const opens = message?.method === "initialize" && outlet.requestId !== undefined;
    const make = (): SessionTransport =>
      new SessionTransport(this.#store, this.#settings.sessionIdleMs, outlet, this.#server.core.catalog);
    const session = opens ? this.#sessions.open(info.authInfo, make) : this.#sessionOf(headers, info.authInfo);
    session.post(body, info, outlet);
  }

  #isStateless(message: Message | undefined, headers: HeaderMap): boolean {
    const { stateless, handshake } = this.#server.core.catalog;
    if (stateless.length === 0 || handshake.length === 0) return handshake.length === 0;
    const named = versionNamedIn(message?.params);
    if (typeof named === "string" && !handshake.includes(named)) return true;
    return stateless.includes(headers[VERSION_HEADER]!) && message?.method !== "initialize";
  }

  #sessionOf(headers: HeaderMap, authInfo: AuthInfo | undefined): SessionTransport {
    const { [SESSION_HEADER]: id, [VERSION_HEADER]: version } = headers;
    const versions = this.#server.core.catalog;
    // A server without a stateless revision must not use its error, or clients would not fall back.
    if (version !== undefined && !versions.all.includes(version)) {
      const error = unsupportedVersion(versions, version);
      throw versions.stateless.length > 0 ? error : new Refusal(400, error.message);
    }
    if (id === undefined) throw new Refusal(400, `The header ${SESSION_HEADER} is missing; initialize comes first`);
    return this.#sessions.find(SessionTransport, id, authInfo);
  }

  #assertOpen(): void {
    if (this.#closing) throw new Refusal(503, "The server is shutting down");
  }
}
