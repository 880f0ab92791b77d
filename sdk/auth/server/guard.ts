// All that the HTTP endpoint knows of OAuth, so that a server without it loads none.
import type { AuthInfo } from "../../../runtime/transport/transport.js";

export interface IncomingRequest {
  readonly method: string;
  /** A path with its query, or a whole URL. */
  readonly url: string;
  /** Names are in lower case. */
  readonly headers: Record<string, string | undefined>;
}

/** How to answer a request that may not pass. */
export interface Denial {
  status: number;
  message: string;
  headers: Record<string, string>;
}

/** What `resourceServer` of mcpgen/auth gives, for the option `auth` of an HTTP handler. */
export interface ResourceServer {
  /** The well-known paths of the metadata. Route them to the handler too. */
  readonly metadataPaths: readonly string[];
  /** The protected resource metadata (RFC 9728). */
  readonly metadata: Readonly<Record<string, unknown>>;
  /** Never rejects. What the operator should know goes to `report`. */
  admit(request: IncomingRequest, report: (error: unknown) => void): Promise<AuthInfo | Denial>;
  /** The 403 for a caller who was admitted, and then asked for something that needs these scopes. */
  forbid(request: Pick<IncomingRequest, "headers">, scopes: readonly string[]): Denial;
}
