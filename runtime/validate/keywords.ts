// The keywords of JSON Schema that one operator cannot test.
import { isObject } from "./guards.js";

/** A number as whole digits and a power of ten, read from its shortest decimal form. */
function decimal(number: number): [digits: bigint, exponent: number] {
  const [mantissa = "", exponent] = number.toExponential().split("e");
  const [whole = "", fraction = ""] = mantissa.split(".");
  return [BigInt(whole + fraction), Number(exponent) - fraction.length];
}

/** Exact for numbers as they are written: 19.99 is a multiple of 0.01, although its binary value is not. */
export function isMultipleOf(value: number, divisor: number): boolean {
  if (!Number.isFinite(value)) return false;
  const [[digits, exponent], [divisorDigits, divisorExponent]] = [decimal(value), decimal(divisor)];
  const scale = (by: number): bigint => BigInt(10) ** BigInt(Math.max(by, 0));
  return (
    (digits * scale(exponent - divisorExponent)) % (divisorDigits * scale(divisorExponent - exponent)) === BigInt(0)
  );
}

/** The same text for two values exactly if they are equal as JSON. */
export function canonicalText(value: unknown): string {
  return JSON.stringify(value, (_key, member: unknown) =>
    isObject(member) ? Object.fromEntries(Object.entries(member).sort(([a], [b]) => (a < b ? -1 : 1))) : member,
  );
}

export function hasUniqueItems(items: readonly unknown[]): boolean {
  return new Set(items.map(canonicalText)).size === items.length;
}

/** JSON Schema asks for Unicode mode, which refuses escapes that many patterns have, such as `\_`. Throws if invalid. */
export function compilePattern(pattern: string): RegExp {
  try {
    return new RegExp(pattern, "u");
  } catch {
    return new RegExp(pattern);
  }
}

let compiled: Map<string, RegExp> | undefined;

/** Keeps every pattern for good, so it is for those in generated code and not for a peer's. */
export function matches(pattern: string, text: string): boolean {
  compiled ??= new Map();
  if (!compiled.has(pattern)) compiled.set(pattern, compilePattern(pattern));
  return compiled.get(pattern)!.test(text);
}
