export type Guard = (value: unknown) => boolean;

export function isObject(value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

export function isString(value: unknown): value is string {
  return typeof value === "string";
}

/** JSON has no `NaN` or `Infinity`: they would be sent as `null`. */
export function isNumber(value: unknown): value is number {
  return Number.isFinite(value);
}

export function isInteger(value: unknown): value is number {
  return Number.isInteger(value);
}

export function isArrayOf(value: unknown, isItem: Guard): boolean {
  if (!Array.isArray(value)) return false;
  for (let index = 0; index < value.length; index++) if (!isItem(value[index])) return false;
  return true;
}

/** Checks every property except the `declared` ones. An `undefined` property is absent, as it is in JSON. */
export function everyValue(object: Record<string, unknown>, isValue: Guard, declared?: readonly string[]): boolean {
  for (const key in object) {
    const value = object[key];
    if (value !== undefined && !declared?.includes(key) && !isValue(value)) return false;
  }
  return true;
}

/** Reads a property without falling through to `Object.prototype`. */
export function own<T>(object: Readonly<Record<string, T>> | undefined, key: string): T | undefined {
  return object && Object.hasOwn(object, key) ? object[key] : undefined;
}

/** A string's length as JSON Schema counts it. */
export function codePoints(text: string): number {
  let count = 0;
  for (let index = 0; index < text.length; index += text.codePointAt(index)! > 0xffff ? 2 : 1) count++;
  return count;
}
