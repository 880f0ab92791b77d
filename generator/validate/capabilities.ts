import { own } from "../../runtime/validate/guards.js";
import { pointer, under, type Issue } from "../../runtime/validate/issues.js";
import { otherSide, type MethodInfo, type Protocol, type Side } from "../../runtime/validate/protocol.js";
import { missingCapability } from "../../sdk/revisions/capabilities.js";
import { isJsonObject, valueAt, type JsonObject } from "../json.js";

/** What each side has declared, where the trace shows it. */
export type Declared = Partial<Record<Side, JsonObject>>;

/** What a side lacks for a call. A side whose declaration is not in the trace lacks nothing. */
function lacking(info: MethodInfo, params: unknown, capabilities: JsonObject | undefined): string | undefined {
  const missing = capabilities && missingCapability(info, params, capabilities);
  if (!missing) return undefined;
  return info.extension && missing.length === 2
    ? `the extension "${info.extension}"`
    : `the capability "${missing.join(".")}"`;
}

function needs(path: string, what: string | undefined, owner: string): Issue[] {
  return what ? [{ path, message: `needs ${what}, which the ${owner} has not declared` }] : [];
}

/** A call is at fault only if it lacks a capability whichever side sent it. */
export function undeclared(call: JsonObject, protocol: Protocol, declared: Declared, sender?: Side): Issue[] {
  const info = own(protocol.methods, String(call.method));
  if (!info) return [];
  const bySender = (info.capabilityOf ?? (info.kind === "request" ? "receiver" : "sender")) === "sender";
  const owners = (sender ? [sender] : info.senders).map((side) => (bySender ? side : otherSide(side)));
  const missing = owners.map((owner) => lacking(info, call.params, declared[owner]));
  return missing.every(Boolean) ? needs("/method", missing[0], owners.join(" or ")) : [];
}

/** For what a side may use or receive only if it has declared an extension. */
export function undeclaredExtension(path: string, id: string, side: Side, declared: Declared): Issue[] {
  const isMissing = declared[side] && !valueAt(declared[side], pointer("/extensions", id));
  return needs(path, isMissing ? `the extension "${id}"` : undefined, side);
}

/** The requests that a server makes inside a result need the client's capabilities too. */
export function undeclaredInputs({ inputRequests }: JsonObject, protocol: Protocol, client?: JsonObject): Issue[] {
  return Object.entries(isJsonObject(inputRequests) ? inputRequests : {}).flatMap(([key, call]) =>
    isJsonObject(call) ? under(pointer("/inputRequests", key), undeclared(call, protocol, { client }, "server")) : [],
  );
}
