import { SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { isObject } from "../../runtime/validate/guards.js";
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

/** The first capability that a message needs and that `capabilities` lacks. */
export function missingCapability(info: MethodInfo, params: unknown, capabilities?: object): string | undefined {
  const unmet = info.conditionalCapabilities?.find((one) => isUnmet(one, params as Fields, capabilities));
  const baseIsMissing = info.capability !== undefined && !declares(capabilities, info.capability);
  // Declaring the bare parent would be enough for an implied capability, so the parent is the one to name.
  return baseIsMissing && (!unmet || unmet.impliedByEmptyParent) ? info.capability : unmet?.capability;
}

/** The error's `data` holds the missing capability as it would be declared. */
export function capabilityError(owner: Side, capability: string, method: string): SdkError {
  const requiredCapabilities = capability.split(".").reduceRight((inner, key) => ({ [key]: inner }), {});
  const message = `The ${owner} has not declared the capability "${capability}", which ${method} needs`;
  return new SdkError(SdkErrorCode.CapabilityNotSupported, message, { data: { owner, requiredCapabilities } });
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
