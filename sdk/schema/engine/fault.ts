import { mustEqual, mustHaveType } from "../../../runtime/validate/explain.js";
import { pointer, type Issue } from "../../../runtime/validate/issues.js";
import type { Literal } from "../../../runtime/validate/shape.js";

/** An issue before it is put into words, which most never are: a union drops those of the branches that it tried. */
export interface Fault {
  /** The way to the value at fault, innermost first. */
  keys: (string | number)[];
  value?: unknown;
  message?: string;
  /** The types, or the constants, that would have done. Each branch of a union adds a list. */
  types?: string[][];
  constants?: unknown[][];
}

export function fault(message: string, key?: string): Fault {
  return { keys: key === undefined ? [] : [key], message };
}

export function toIssue({ keys, value, message, types, constants }: Fault): Issue {
  return {
    path: keys.reduceRight<string>(pointer, ""),
    message: message ?? (types ? mustHaveType(types, value) : mustEqual(constants!.flat() as Literal[], value)),
  };
}

/** References can reach one branch many times, and a message has room for few. */
function few<T>(lists: T[]): T[] {
  return [...new Set(lists)].slice(0, 64);
}

/** Of the faults of a union's branches, that of the branch which the sender most likely meant. */
export function likeliest(faults: Fault[]): Fault {
  const isOtherType = ({ keys, types }: Fault): unknown => keys.length === 0 && types;
  const isOtherTag = ({ keys, constants }: Fault): unknown => keys.length <= 1 && constants;
  const typed = faults.filter((one) => !isOtherType(one));
  const meant = typed.filter((one) => !isOtherTag(one));
  if (meant.length > 0) return meant.reduce((best, one) => (one.keys.length > best.keys.length ? one : best));
  const [first] = typed;
  if (first)
    return { ...first, constants: few(typed.flatMap((one) => (one.keys[0] === first.keys[0] ? one.constants! : []))) };
  return faults[0] ? { ...faults[0], types: few(faults.flatMap((one) => one.types!)) } : fault("is not allowed");
}
