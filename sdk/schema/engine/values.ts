import { brokenBound } from "../../../runtime/validate/explain.js";
import { isObject, isString } from "../../../runtime/validate/guards.js";
import { canonicalText } from "../../../runtime/validate/keywords.js";
import { hasType } from "../../../runtime/validate/shape.js";
import type { Check, Checks, Reader, Spend } from "./check.js";
import type { Keywords } from "./dialect.js";
import { fault } from "./fault.js";

function constantCheck(allowed: unknown[], spend: Spend): Check {
  const isCompound = (value: unknown): boolean => typeof value === "object" && value !== null;
  const [simple, compound] = [new Set(allowed), new Set(allowed.filter(isCompound).map(canonicalText))];
  const constants = [allowed];
  const textOf = (value: unknown): string => {
    const text = canonicalText(value);
    spend(text.length);
    return text;
  };
  return (value) =>
    simple.has(value) || (compound.size > 0 && isCompound(value) && compound.has(textOf(value)))
      ? undefined
      : { keys: [], value, constants };
}

const BOUNDS = [
  ...["imum", "Length", "Items", "Properties"].flatMap((unit) => [`min${unit}`, `max${unit}`]),
  ...["exclusiveMinimum", "exclusiveMaximum", "multipleOf", "uniqueItems"],
] as (keyof Keywords)[];

function stepsFor({ uniqueItems, multipleOf }: Keywords, value: unknown): number {
  if (isString(value)) return value.length / 8;
  if (isObject(value)) return Object.keys(value).length * 4;
  if (Array.isArray(value)) return uniqueItems ? JSON.stringify(value).length : 0;
  return multipleOf ? 16 : 0;
}

function boundsCheck(keywords: Keywords, spend: Spend): Check | false {
  if (BOUNDS.every((name) => keywords[name] === undefined)) return false;
  // All have the same members, which makes reading them quick.
  const bounds = Object.fromEntries(BOUNDS.map((name) => [name, keywords[name]]));
  return (value) => {
    spend(stepsFor(bounds, value));
    const broken = brokenBound(bounds, value);
    return broken === undefined ? undefined : fault(broken);
  };
}

/** The keywords that look at a value, but not into it. */
export function valueChecks(keywords: Keywords, { matcher, spend }: Reader): Checks {
  const { type, pattern } = keywords;
  const types = [[...new Set([type ?? []].flat())]];
  const wanted = isString(type) ? type : types[0];
  const matching = pattern === undefined ? undefined : matcher(pattern);
  return [
    type !== undefined && ((value) => (hasType(value, wanted) ? undefined : { keys: [], value, types })),
    keywords.const !== undefined && constantCheck([keywords.const], spend),
    keywords.enum && constantCheck(keywords.enum, spend),
    boundsCheck(keywords, spend),
    matching &&
      ((value) => {
        if (!isString(value)) return undefined;
        spend(value.length / 8);
        return matching.test(value) ? undefined : fault(`must match /${pattern}/`);
      }),
  ];
}
