import { brokenBound } from "../../../runtime/validate/explain.js";
import { isString } from "../../../runtime/validate/guards.js";
import { canonicalText, isMultipleOf } from "../../../runtime/validate/keywords.js";
import { hasType } from "../../../runtime/validate/shape.js";
import type { Check, Checks, Reader, Spend } from "./check.js";
import type { Keywords } from "./dialect.js";
import { fault } from "./fault.js";

/** A text that two values share exactly if they are equal. */
export function textOf(value: unknown, spend: Spend): string {
  const text = canonicalText(value) ?? "";
  spend(4 + text.length / (isString(value) ? 32 : 2));
  return text;
}

function constantCheck(allowed: unknown[], spend: Spend): Check {
  const isCompound = (value: unknown): boolean => typeof value === "object" && value !== null;
  const [simple, compound] = [new Set(allowed), new Set(allowed.filter(isCompound).map(canonicalText))];
  const constants = [allowed];
  return (value) =>
    simple.has(value) || (compound.size > 0 && isCompound(value) && compound.has(textOf(value, spend)))
      ? undefined
      : { keys: [], value, constants };
}

function boundsCheck(keywords: Keywords, spend: Spend): Check | false {
  const bounds = Object.fromEntries(
    Object.entries(keywords).filter(([name]) => /^(m(in|ax)(imum|Length|Items)|exclusiveM(in|ax)imum)$/.test(name)),
  );
  const check: Check = (value) => {
    if (isString(value)) spend(value.length / 8);
    const broken = brokenBound(bounds, value);
    return broken === undefined ? undefined : fault(broken);
  };
  return Object.keys(bounds).length > 0 && check;
}

/** The keywords that look at a value, but not into it. */
export function valueChecks(keywords: Keywords, { matcher, spend }: Reader): Checks {
  const { type, multipleOf, pattern } = keywords;
  const types = [[...new Set([type ?? []].flat())]];
  const wanted = isString(type) ? type : types[0];
  const matching = pattern === undefined ? undefined : matcher(pattern);
  return [
    type !== undefined && ((value) => (hasType(value, wanted) ? undefined : { keys: [], value, types })),
    keywords.const !== undefined && constantCheck([keywords.const], spend),
    keywords.enum && constantCheck(keywords.enum, spend),
    boundsCheck(keywords, spend),
    multipleOf !== undefined &&
      ((value) => {
        if (typeof value !== "number") return undefined;
        spend(16);
        return isMultipleOf(value, multipleOf) ? undefined : fault(`must be a multiple of ${multipleOf}`);
      }),
    matching &&
      ((value) => {
        if (!isString(value)) return undefined;
        spend(value.length / 8);
        return matching.test(value) ? undefined : fault(`must match /${pattern}/`);
      }),
  ];
}
