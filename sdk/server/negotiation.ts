// https://modelcontextprotocol.io/specification/2026-07-28/basic/versioning
import { ErrorCode, McpError } from "../../runtime/errors.js";
import type { IncomingRequest } from "../../runtime/rpc/incoming.js";
import { pointer } from "../../runtime/validate/issues.js";
import { invalidParams } from "../pipeline/checks.js";
import { methodNotFound } from "../pipeline/entitlement.js";
import type { Catalog } from "../revisions/catalog.js";
import type { Terms } from "../revisions/dialect.js";
import { PROTOCOL_VERSION } from "../revisions/meta-keys.js";
import { versionNamedIn } from "../revisions/revisions.js";
import type { Fields } from "../revisions/types.js";

export function unsupportedVersion({ all }: Catalog, requested: unknown): McpError {
  const message = `Protocol version ${JSON.stringify(requested)} is not supported; this server speaks ${all.join(", ")}`;
  return new McpError(ErrorCode.UnsupportedProtocolVersion, message, { supported: all, requested: String(requested) });
}

/** The version in which a request is to be read. One that a request names comes before the session's. */
export function versionFor({ method, params }: IncomingRequest, versions: Catalog, agreed?: Terms): string {
  const { stateless, handshake } = versions;
  const named = versionNamedIn(params);
  if (typeof named === "string" && stateless.length > 0 && !handshake.includes(named)) {
    if (stateless.includes(named)) return named;
    throw unsupportedVersion(versions, named);
  }
  if (method === "initialize") {
    if (agreed) throw new McpError(ErrorCode.InvalidRequest, "This session is already initialized");
    const requested = (params as Fields | undefined)?.protocolVersion as string;
    if (handshake.length === 0) throw unsupportedVersion(versions, requested);
    return handshake.includes(requested) ? requested : handshake[0]!;
  }
  if (agreed) return agreed.dialect.version;
  if (method === "ping" && handshake.length > 0) return handshake[0]!;
  if (stateless.length === 0) throw methodNotFound(method, "The session must begin with initialize");
  const message = `must be ${stateless.join(" or ")}${handshake.length > 0 ? ", unless initialize comes first" : ""}`;
  throw invalidParams(method, [{ path: pointer("/_meta", PROTOCOL_VERSION), message }]);
}
