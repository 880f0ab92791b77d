/**
 * One program can hold several copies of our classes: the ES module build, the CommonJS build, and the runtime of an
 * `--out` folder. A class with a brand of its own is the same class in all of them.
 */
interface Branded {
  readonly prototype: object;
  readonly mcpgenBrand: string;
}

const brandOf = (type: unknown): unknown =>
  typeof type === "function" && Object.hasOwn(type, "mcpgenBrand") && Reflect.get(type, "mcpgenBrand");

/** What `value instanceof type` answers. A subclass with no brand of its own, such as a user's, gets the usual answer. */
export function isInstance(value: unknown, type: Branded): boolean {
  if (typeof value !== "object" || value === null) return false;
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (prototype === type.prototype) return true;
  const brand = brandOf(prototype?.constructor);
  return (brand !== false && brand === brandOf(type)) || isInstance(prototype, type);
}
