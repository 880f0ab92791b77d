// Holds each message to the capabilities that the two sides have declared.
import { ErrorCode, McpError } from "../../runtime/errors.js";
import { otherSide, type Side } from "../../runtime/validate/protocol.js";
import { capabilityError, missingCapability, settingsOf } from "../revisions/capabilities.js";
import type { Catalog } from "../revisions/catalog.js";
import type { Terms } from "../revisions/dialect.js";
import type { Route } from "../revisions/route.js";
import type { Fields } from "../revisions/types.js";

interface Speaker {
  readonly side: Side;
  readonly catalog: Catalog;
}

export function methodNotFound(method: string, reason?: string): McpError {
  return new McpError(ErrorCode.MethodNotFound, `Method not found: ${method}${reason ? `. ${reason}` : ""}`);
}

export function assertExtension(owner: Side, extension: string, method: string, { declared }: Terms): void {
  if (!settingsOf(declared[owner], extension)) throw capabilityError(owner, ["extensions", extension], method);
}

function isMutual({ extensions }: Catalog, extension: string | undefined): extension is string {
  return extension !== undefined && extensions.some(({ id, mutual }) => mutual && id === extension);
}

function ownerOfCapability({ info }: Route, sender: Side): Side {
  const bySender = (info.capabilityOf ?? (info.kind === "request" ? "receiver" : "sender")) === "sender";
  return bySender ? sender : otherSide(sender);
}

/** Throws if a message that this side would send needs what was not declared. A lenient one takes its peer on trust. */
export function assertDeclared(
  route: Route,
  params: unknown,
  { side, catalog }: Speaker,
  terms: Terms,
  lenient?: boolean,
): void {
  const { method, info } = route;
  const owner = ownerOfCapability(route, side);
  if (lenient && owner !== side) return;
  const missing = missingCapability(info, params, terms.declared[owner]);
  if (missing) throw capabilityError(owner, missing, method);
  if (!lenient && isMutual(catalog, info.extension)) assertExtension(otherSide(side), info.extension, method, terms);
}

/** Refuses a request that needs a capability which was not declared. */
export function assertServed(route: Route, params: unknown, { side, catalog }: Speaker, terms: Terms): void {
  const { method, info } = route;
  const { extension } = info;
  const sender = otherSide(side);
  if (extension && (isMutual(catalog, extension) || ownerOfCapability(route, sender) === sender)) {
    assertExtension(sender, extension, method, terms);
  }
  const capabilities = terms.declared[side];
  const missing = missingCapability(info, params, capabilities);
  if (!missing) return;
  const base = missingCapability({ ...info, conditionalCapabilities: [] }, params, capabilities);
  if (base) throw methodNotFound(method, capabilityError(side, base, method).message);
  // A param that only invites another kind of result, as `task` does, may be ignored.
  const { param } = info.conditionalCapabilities!.find(({ capability }) => missing.join(".").endsWith(capability))!;
  if (info.alternatives?.some((alternative) => alternative.param === param)) return;
  throw new McpError(ErrorCode.InvalidParams, capabilityError(side, missing, method).message);
}

/** The kind of result that an extension adds goes only to a requester that has declared the extension. */
export function assertResultDeclared(route: Route, result: Fields, requester: Side, terms: Terms): void {
  const tag = result.resultType;
  if (tag === undefined || tag === route.protocol.resultTag?.usual) return;
  const extension = route.info.alternatives?.find((alternative) => alternative.tag === tag)?.extension;
  if (extension) assertExtension(requester, extension, route.method, terms);
}
