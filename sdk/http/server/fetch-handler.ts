import { Backlog } from "../../../runtime/transport/backlog.js";
import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { AuthInfo } from "../../../runtime/transport/transport.js";
import type { Servable } from "../../server/server.js";
import { readLimited } from "../read-body.js";
import { HttpEndpoint } from "./endpoint.js";
import type { Exchange, HeaderMap } from "./exchange.js";
import type { HttpOptions } from "./options.js";

/** A writer is asked to wait once this much is unread. */
const HIGH_WATER_BYTES = 64 * 1024;

/** What a framework has already found out about a request. */
export interface RequestContext {
  authInfo?: AuthInfo;
  /** The body, if it was already read and parsed. */
  parsedBody?: unknown;
}

export interface McpHandler {
  /** Answers a request to the MCP endpoint, whatever its path. It needs no `this`. */
  fetch: (request: Request, context?: RequestContext) => Promise<Response>;
  /** Refuses new requests, lets the running ones finish for a while, and ends the sessions. */
  close(): Promise<void>;
}

class FetchExchange implements Exchange {
  readonly method: string;
  readonly url: string;
  readonly headers: HeaderMap;
  readonly authInfo: AuthInfo | undefined;
  ondisconnect?: () => void;
  readonly #request: Request;
  readonly #parsedBody: unknown;
  readonly #resolve: (response: Response) => void;
  #stream: ReadableStreamDefaultController<Uint8Array> | undefined;
  readonly #backlog = new Backlog();

  constructor(request: Request, context: RequestContext | undefined, resolve: (response: Response) => void) {
    this.method = request.method;
    this.url = request.url;
    this.headers = Object.fromEntries(request.headers);
    this.headers.host ??= new URL(request.url).host;
    this.authInfo = context?.authInfo;
    this.#request = request;
    this.#parsedBody = context?.parsedBody;
    this.#resolve = resolve;
    request.signal.addEventListener("abort", () => this.#disconnect());
  }

  get bufferedBytes(): number {
    return HIGH_WATER_BYTES - (this.#stream?.desiredSize ?? 0);
  }

  toRequest(): Request {
    return new Request(this.url, { method: this.method, headers: this.#request.headers });
  }

  readBody(maxBytes: number, done: (body: unknown) => void): void {
    if (this.#parsedBody !== undefined) return done(this.#parsedBody);
    if (this.#request.bodyUsed) throw new TypeError("The request's body was already read; pass it as parsedBody");
    readLimited(this.#request.body, maxBytes).then(done, () => this.#disconnect());
  }

  respond(status: number, headers: HeaderMap, body?: BodyInit): void {
    this.#resolve(new Response(body, { status, headers: headers as HeadersInit }));
  }

  open(headers: HeaderMap): void {
    const source: UnderlyingDefaultSource<Uint8Array> = {
      start: (controller) => void (this.#stream = controller),
      pull: () => this.#backlog.clear(),
      cancel: () => {
        this.#stream = undefined;
        this.#disconnect();
      },
    };
    this.respond(
      200,
      headers,
      new ReadableStream(source, { highWaterMark: HIGH_WATER_BYTES, size: (chunk) => chunk.length }),
    );
  }

  write(text: string): MaybePromise<void> {
    this.#stream?.enqueue(new TextEncoder().encode(text));
    if (!this.#stream || this.bufferedBytes < HIGH_WATER_BYTES) return;
    return this.#backlog.begin();
  }

  end(): void {
    this.#stream?.close();
    this.#stream = undefined;
    this.#backlog.clear();
  }

  abort(): void {
    this.#stream?.error(new Error("The reader is too far behind (maxBufferedBytes)"));
    this.#stream = undefined;
    this.#backlog.clear();
  }

  #disconnect(): void {
    this.ondisconnect?.();
    this.end();
    // Nobody reads this, but the framework waits for a response.
    this.respond(499, {});
  }
}

/** A web-standard handler, for Hono, Bun, Deno, Workers and the like. */
export function createMcpHandler(server: Servable, options: HttpOptions = {}): McpHandler {
  const endpoint = new HttpEndpoint(server, options);
  return {
    fetch: (request, context) =>
      new Promise((resolve) => endpoint.handle(new FetchExchange(request, context, resolve))),
    close: () => endpoint.close(),
  };
}
