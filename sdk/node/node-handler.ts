import type { IncomingMessage, ServerResponse } from "node:http";
import { Backlog } from "../../runtime/transport/backlog.js";
import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { AuthInfo } from "../../runtime/transport/transport.js";
import { HttpEndpoint } from "../http/server/endpoint.js";
import type { Exchange, HeaderMap } from "../http/server/exchange.js";
import type { HttpOptions } from "../http/server/options.js";
import type { Servable } from "../server/server.js";

/** What Express and its middleware add to a request. */
type FrameworkRequest = IncomingMessage & { body?: unknown; auth?: AuthInfo; originalUrl?: string; ip?: string };

export interface NodeHandler {
  (request: IncomingMessage, response: ServerResponse): void;
  /** Refuses new requests, lets the running ones finish for a while, and ends the sessions. */
  close(): Promise<void>;
}

const decoder = new TextDecoder();

class NodeExchange implements Exchange {
  ondisconnect?: () => void;
  readonly #request: FrameworkRequest;
  readonly #response: ServerResponse;
  readonly #backlog = new Backlog();

  constructor(request: FrameworkRequest, response: ServerResponse) {
    this.#request = request;
    this.#response = response;
    response.on("close", () => {
      this.#backlog.clear();
      this.ondisconnect?.();
    });
  }

  get method(): string {
    return this.#request.method!;
  }

  get url(): string {
    return this.#request.originalUrl ?? this.#request.url!;
  }

  get headers(): HeaderMap {
    return this.#request.headers as HeaderMap;
  }

  get remoteAddress(): string | undefined {
    return this.#request.ip ?? this.#request.socket.remoteAddress;
  }

  get localAddress(): string | undefined {
    return this.#request.socket.localAddress;
  }

  get authInfo(): AuthInfo | undefined {
    const { auth } = this.#request;
    return typeof auth?.clientId === "string" ? auth : undefined;
  }

  get bufferedBytes(): number {
    return this.#response.writableLength;
  }

  toRequest(): Request {
    const scheme = "encrypted" in this.#request.socket ? "https" : "http";
    const headers = Object.entries(this.headers).map(([name, value]): [string, string] => [name, String(value)]);
    return new Request(new URL(this.url, `${scheme}://${this.headers.host}`), { method: this.method, headers });
  }

  readBody(maxBytes: number, done: (body: unknown) => void): void {
    const request = this.#request;
    if (request.readableEnded) {
      const { body = "" } = request;
      return done(body instanceof Uint8Array ? decoder.decode(body) : body);
    }
    let chunks: Buffer[] | undefined = [];
    let bytes = 0;
    request.on("data", (chunk: Buffer) => {
      // The rest of a long body is read and dropped, or the client would never see the refusal.
      if ((bytes += chunk.length) <= maxBytes) return void chunks!.push(chunk);
      if (chunks) done(undefined);
      chunks = undefined;
    });
    request.on("end", () => chunks && done(decoder.decode(chunks.length === 1 ? chunks[0] : Buffer.concat(chunks))));
  }

  respond(status: number, headers: HeaderMap, body = ""): void {
    if (status !== 204) headers["content-length"] = String(Buffer.byteLength(body));
    this.#response.writeHead(status, headers).end(body);
  }

  open(headers: HeaderMap): void {
    this.#response.writeHead(200, headers).on("drain", () => this.#backlog.clear());
  }

  write(text: string): MaybePromise<void> {
    if (this.#response.write(text) || this.#response.destroyed) return;
    return this.#backlog.begin();
  }

  end(): void {
    this.#response.end();
  }

  abort(): void {
    this.#response.destroy();
  }
}

/** A handler for `node:http` and Express. It takes `req.body` from a body parser, and `req.auth` as the caller. */
export function toNodeHandler(server: Servable, options: HttpOptions = {}): NodeHandler {
  const endpoint = new HttpEndpoint(server, options);
  const handle = (request: IncomingMessage, response: ServerResponse): void => {
    // Middleware may have taken so long that the client has gone.
    if (!response.destroyed) endpoint.handle(new NodeExchange(request, response));
  };
  return Object.assign(handle, { close: () => endpoint.close() });
}
