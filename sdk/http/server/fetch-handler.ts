import type { AuthInfo } from "../../../runtime/transport/transport.js";
import type { Servable } from "../../server/server.js";
import { HttpEndpoint, type HttpStats } from "./endpoint.js";
import { FetchExchange } from "./fetch-exchange.js";
import type { HttpOptions } from "./options.js";
import type { ServerFactory } from "./servers.js";

/** What a framework has already found out about a request. */
export interface RequestContext {
  authInfo?: AuthInfo;
  /** The body, if it was already read and parsed. */
  parsedBody?: unknown;
}

export interface McpHandler {
  /** Answers a request to the MCP endpoint, whatever its path. It needs no `this`. */
  fetch: (request: Request, context?: RequestContext) => Promise<Response>;
  stats(): HttpStats;
  /** Refuses new requests, lets the running ones finish for a while, and ends the sessions. */
  close(): Promise<void>;
}

/** A web-standard handler, for Hono, Bun, Deno, Workers and the like. */
export function createMcpHandler(server: Servable | ServerFactory, options: HttpOptions = {}): McpHandler {
  const endpoint = new HttpEndpoint(server, options);
  return {
    fetch(request, context) {
      const exchange = new FetchExchange(request, context);
      endpoint.handle(exchange);
      return exchange.response;
    },
    stats: () => endpoint.stats(),
    close: () => endpoint.close(),
  };
}
