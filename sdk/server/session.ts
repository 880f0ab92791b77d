import { attempt, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { McpError } from "../../runtime/errors.js";
import { Connection, type Endpoint } from "../../runtime/rpc/connection.js";
import type { IncomingRequest } from "../../runtime/rpc/incoming.js";
import type { Transport } from "../../runtime/transport/transport.js";
import type { Protocol } from "../../runtime/validate/protocol.js";
import { methodNotFound } from "../pipeline/entitlement.js";
import type { RequestOptions } from "../pipeline/requests.js";
import type { Terms } from "../revisions/dialect.js";
import type { AnyCall, Fields } from "../revisions/types.js";
import type { ServerCore } from "./core.js";
import type { ServerEra } from "./era.js";
import { HandshakeEra } from "./handshake/era.js";
import { Link } from "./link.js";
import { versionFor } from "./negotiation.js";
import { StatelessEra } from "./stateless/era.js";

/** A server's side of one connection. It hands each request to its era; one connection may carry both. */
export class Session implements Endpoint {
  readonly side = "server";
  readonly link: Link;
  #handshake: HandshakeEra | undefined;
  #stateless: StatelessEra | undefined;
  #onclose: () => void;

  constructor(core: ServerCore, transport: Transport, onclose: () => void) {
    this.#onclose = onclose;
    this.link = new Link(new Connection(transport, this, core.options), core);
  }

  /** The terms of a handshake that the client has gone on with, or else of the latest request. */
  get terms(): Terms | undefined {
    return this.#handshake?.begun ? this.#handshake.agreed : this.link.latest;
  }

  get protocol(): Protocol | undefined {
    return this.terms?.dialect.protocol;
  }

  handleRequest(request: IncomingRequest): MaybePromise<unknown> {
    const { catalog } = this.link.core;
    const dialect = catalog.dialect(versionFor(request, catalog, this.#handshake?.agreed));
    const route = dialect.find(request.method, "request", "client");
    if (!route) throw methodNotFound(request.method);
    return this.#eraOf(dialect.version).serve(request, route, dialect);
  }

  handleNotification(method: string, sent: unknown): MaybePromise<void> {
    const { core } = this.link;
    const dialect = this.terms?.dialect ?? core.catalog.dialect(core.catalog.all[0]!);
    const route = dialect.find(method, "notification", "client");
    if (!route) return;
    const params = this.link.read(route, sent);
    if (method === "notifications/initialized") this.#handshake?.begin();
    return attempt(
      () => core.hear(method, params),
      (error) => void core.failed(error, { method }),
    );
  }

  handleFailure(error: unknown, { method, id }: IncomingRequest): unknown {
    const text = this.link.core.failed(error, { method, requestId: id });
    return error instanceof McpError ? error : text;
  }

  handleError(error: Error): void {
    this.link.core.report(error);
  }

  handleClose(): void {
    this.#handshake?.end();
    this.#stateless?.end();
    this.#onclose();
  }

  /** Sends a request that belongs to none of the client's. The client must have made one first. */
  request(call: AnyCall, options: RequestOptions): Promise<Fields> {
    return this.#eraOf(this.terms!.dialect.version).request(call, options);
  }

  /** Sends a notification to a client that has shaken hands, and wants it. */
  broadcast(call: AnyCall): MaybePromise<void> {
    return this.#handshake?.broadcast(call);
  }

  /** Ends the open subscriptions with a result, gives other requests `graceMs` to finish, and closes. */
  async end(graceMs: number): Promise<void> {
    const { connection } = this.link;
    if (!connection.closed) {
      const onclose = this.#onclose;
      await new Promise<void>((resolve) => {
        this.#onclose = () => {
          resolve();
          onclose();
        };
        this.#stateless?.end();
        connection.closeWhenIdle(graceMs);
      });
    }
    await connection.close();
  }

  #eraOf(version: string): ServerEra {
    return this.link.core.catalog.stateless.includes(version)
      ? (this.#stateless ??= new StatelessEra(this.link))
      : (this.#handshake ??= new HandshakeEra(this.link));
  }
}
