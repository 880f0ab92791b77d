import { findMethod } from "../../runtime/validate/check.js";
import { ErrorCode, McpError } from "../../runtime/errors.js";
import { otherSide, type MethodInfo, type Protocol, type Side } from "../../runtime/validate/protocol.js";
import { capabilityError, missingCapability } from "../revisions/capabilities.js";
import type { Route } from "./checks.js";
import { customMethod, homeOf, unsupported, type Terms } from "../revisions/revisions.js";

/** Gives nothing for a method that the protocol has, but not in this revision or not from this sender. */
export function findRoute(
  protocol: Protocol,
  method: string,
  kind: MethodInfo["kind"],
  sender: Side,
): Route | undefined {
  const info = findMethod(protocol, method, kind, sender);
  if (info) return { protocol, method, info };
  if (homeOf(method)) return undefined;
  const custom = customMethod(protocol);
  if (kind === "request") return { protocol, method, info: custom };
  // A notification carries none of a request's envelope.
  const { params, isParams } = protocol.methods["notifications/tools/list_changed"]!;
  return { protocol, method, info: { ...custom, kind, params, isParams } };
}

export function routeToSend(protocol: Protocol, method: string, kind: MethodInfo["kind"], sender: Side): Route {
  const route = findRoute(protocol, method, kind, sender);
  if (!route) throw unsupported(protocol, `${kind} ${method} from the ${sender}`);
  return route;
}

export function methodNotFound(method: string, reason?: string): McpError {
  return new McpError(ErrorCode.MethodNotFound, `Method not found: ${method}${reason ? `. ${reason}` : ""}`);
}

export function assertDeclared({ method, info }: Route, params: unknown, sender: Side, { declared }: Terms): void {
  const bySender = (info.capabilityOf ?? (info.kind === "request" ? "receiver" : "sender")) === "sender";
  const owner = bySender ? sender : otherSide(sender);
  const missing = missingCapability(info, params, declared[owner]);
  if (missing) throw capabilityError(owner, missing, method);
}

/** Refuses a request that needs a capability which its receiver has not declared. */
export function assertServed({ method, info }: Route, params: unknown, receiver: Side, capabilities: object): void {
  const missing = missingCapability(info, params, capabilities);
  if (!missing) return;
  const base = missingCapability(info, undefined, capabilities) === info.capability && info.capability;
  if (base) throw methodNotFound(method, capabilityError(receiver, base, method).message);
  // A param that only invites another kind of result, as `task` does, may be ignored.
  const { param } = info.conditionalCapabilities!.find(({ capability }) => capability === missing)!;
  if (info.alternatives?.some((alternative) => alternative.param === param)) return;
  throw new McpError(ErrorCode.InvalidParams, capabilityError(receiver, missing, method).message);
}
