import { hasCode, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { isObject, own } from "../../runtime/validate/guards.js";
import type { ConditionalCapability, MethodInfo, Side } from "../../runtime/validate/protocol.js";
import type { Fields } from "./types.js";

export function declares(capabilities: object | undefined, path: string): boolean {
  return Boolean(at(capabilities, path));
}

function at(capabilities: unknown, path: string): unknown {
  // Nearly every request needs a capability, and nearly always a top-level one.
  if (!path.includes(".")) return (capabilities as Fields | undefined)?.[path];
  return path.split(".").reduce((parent, key) => (parent as Fields | undefined)?.[key], capabilities);
}

function isUnmet(condition: ConditionalCapability, params: Fields | undefined, capabilities?: object): boolean {
  const { capability, param, values, impliedByEmptyParent } = condition;
  const value = (params?.[param] ?? null) as string | null;
  if (!(values?.includes(value) ?? value !== null) || declares(capabilities, capability)) return false;
  const parent = at(capabilities, capability.replace(/\.\w+$/, ""));
  return !(impliedByEmptyParent && isObject(parent) && !Object.values(parent).some(isObject));
}

/** The first capability that a message needs and that `capabilities` lacks, as a path. */
export function missingCapability(info: MethodInfo, params: unknown, capabilities?: object): string[] | undefined {
  const { extension } = info;
  const settings = extension === undefined ? capabilities : settingsOf(capabilities, extension);
  const unmet = info.conditionalCapabilities?.find((one) => isUnmet(one, params as Fields, settings));
  const baseIsMissing = info.capability !== undefined && !declares(settings, info.capability);
  // Declaring the bare parent would be enough for an implied capability, so the parent is the one to name.
  const missing = baseIsMissing && (!unmet || unmet.impliedByEmptyParent) ? info.capability : unmet?.capability;
  if (extension === undefined) return missing?.split(".");
  return missing || !settings ? ["extensions", extension, ...(missing?.split(".") ?? [])] : undefined;
}

/** What a side has declared about an extension, if it has declared it. */
export function settingsOf(capabilities: object | undefined, extension: string): object | undefined {
  return own(at(capabilities, "extensions") as Record<string, object> | undefined, extension);
}

/** The error's `data` holds the missing capability as it would be declared. */
export function capabilityError(owner: Side, capability: string | string[], method: string): SdkError {
  const path = typeof capability === "string" ? capability.split(".") : capability;
  const requiredCapabilities = path.reduceRight((inner, key) => ({ [key]: inner }), {});
  const message = `The ${owner} has not declared the capability "${path.join(".")}", which ${method} needs`;
  return new SdkError(SdkErrorCode.CapabilityNotSupported, message, { data: { owner, requiredCapabilities } });
}

/** Whether an error says that the client lacks a capability. */
export function isClientLacking(error: unknown): boolean {
  return hasCode(error, SdkErrorCode.CapabilityNotSupported) && (error.data as Fields).owner === "client";
}

/** Lays one set of capabilities over another, without changing either. */
export function mergeCapabilities<T extends object>(base: T, added: T): T {
  const merged = { ...base } as Fields;
  for (const [key, value] of Object.entries(added) as [string, unknown][]) {
    const existing = merged[key];
    if (value !== undefined) merged[key] = isObject(value) && isObject(existing) ? { ...existing, ...value } : value;
  }
  return merged as T;
}
