import type { Fields } from "../revisions/types.js";

/**
 * `{ ...object, [key]: value }`, for the paths that every message takes. In Node 20 that form gives each copy a hidden
 * class of its own, which makes all code that reads it several times slower.
 */
export function copyWith(object: object | undefined, key: string, value: unknown): Fields {
  const copy = Object.assign({}, object) as Fields;
  copy[key] = value;
  return copy;
}
