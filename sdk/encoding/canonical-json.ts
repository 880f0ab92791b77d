import { isObject } from "../../runtime/validate/guards.js";

/** JSON with sorted keys, because a peer may write the same value in another order. */
export function canonicalJson(value: unknown): string {
  return JSON.stringify(value, (_, member: unknown) =>
    isObject(member) ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1))) : member,
  );
}
