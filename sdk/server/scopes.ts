// https://modelcontextprotocol.io/specification/2026-07-28/basic/authorization#scope-challenge-handling
import { ErrorCode, McpError } from "../../runtime/errors.js";
import type { AuthInfo } from "../../runtime/transport/transport.js";
import type { Fields } from "../revisions/types.js";

const INSUFFICIENT_SCOPE = "insufficient_scope";

/** A scope goes into a header, so it must be what RFC 6749 calls a scope token. */
function areScopes(scopes: unknown): scopes is string[] {
  return Array.isArray(scopes) && scopes.every((scope) => typeof scope === "string" && /^[!#-[\]-~]+$/.test(scope));
}

export function assertScopeNames(scopes: readonly string[] | undefined): void {
  if (scopes === undefined || areScopes(scopes)) return;
  throw new TypeError("scopes must be a list of names, each with no space, quote or backslash");
}

export function insufficientScope(scopes: readonly string[]): McpError {
  const message = `This needs the scope${scopes.length > 1 ? "s" : ""} ${scopes.join(" ")}`;
  return new McpError(ErrorCode.InvalidRequest, message, { error: INSUFFICIENT_SCOPE, scopes });
}

/** The scopes that an error, thrown or as a JSON-RPC object, asks for. */
export function scopesLacking(error: unknown): string[] | undefined {
  const data = (error as { data?: Fields } | undefined)?.data;
  return data?.error === INSUFFICIENT_SCOPE && areScopes(data.scopes) ? data.scopes : undefined;
}

export type Caller = { authInfo?: AuthInfo | undefined; requestInfo?: unknown };

/** A caller that came by no network, as over stdio, needs no token. One over HTTP with no token has no scopes. */
export function hasScopes(needed: readonly string[] | undefined, caller: Caller): boolean {
  if (!needed || !(caller.authInfo ?? caller.requestInfo)) return true;
  return needed.every((scope) => caller.authInfo?.scopes?.includes(scope));
}

export function assertScopes(needed: readonly string[] | undefined, caller: Caller): void {
  if (!hasScopes(needed, caller)) throw insufficientScope(needed!);
}
