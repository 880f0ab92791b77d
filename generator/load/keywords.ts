import { pointerTo } from "../errors.js";
import { isJsonObject, type JsonObject } from "../json.js";
import type { Dialect } from "./dialects.js";

const words = (text: string): string[] => text.split(/\s+/);

const IN_ALL = words(`$ref type const enum allOf anyOf oneOf not if then else properties patternProperties required
  additionalProperties propertyNames dependencies minProperties maxProperties items contains minItems maxItems
  uniqueItems pattern minLength maxLength minimum maximum exclusiveMinimum exclusiveMaximum multipleOf`);
const SINCE_2019 = words(`dependentRequired dependentSchemas minContains maxContains unevaluatedItems
  unevaluatedProperties $recursiveRef $dynamicRef`);

export const ASSERTIONS: Record<Dialect, readonly string[]> = {
  "draft-07": [...IN_ALL, "additionalItems"],
  "2019-09": [...IN_ALL, ...SINCE_2019, "additionalItems"],
  "2020-12": [...IN_ALL, ...SINCE_2019, "prefixItems"],
};

export const ANNOTATIONS =
  words(`$schema $id $anchor $dynamicAnchor $recursiveAnchor $vocabulary $comment $defs definitions
  title description default example examples deprecated readOnly writeOnly format contentEncoding contentMediaType
  contentSchema`);

const HOLD_SCHEMAS = words(`allOf anyOf oneOf not if then else additionalProperties propertyNames unevaluatedProperties
  items prefixItems additionalItems unevaluatedItems contains`);
const HOLD_SCHEMAS_BY_NAME = words("$defs definitions properties patternProperties dependencies dependentSchemas");

/** The schemas directly inside one, each with its pointer. */
export function subschemas(schema: JsonObject, pointer: string): [string, JsonObject][] {
  return Object.entries(schema).flatMap(([keyword, value]) => {
    const holdsOne = HOLD_SCHEMAS.includes(keyword);
    if (holdsOne && isJsonObject(value)) return [[pointerTo(pointer, keyword), value]];
    if (!holdsOne && !HOLD_SCHEMAS_BY_NAME.includes(keyword)) return [];
    return Object.entries(value ?? {}).flatMap(([key, member]): [string, JsonObject][] =>
      isJsonObject(member) ? [[pointerTo(pointer, keyword, key), member]] : [],
    );
  });
}

/** Whether at most `edits` insertions, removals, replacements or swaps turn one word into the other. */
function isNear(a: string, b: string, edits: number): boolean {
  if (edits < 0 || Math.abs(a.length - b.length) > edits) return false;
  if (a === "" || b === "") return true;
  if (a[0] === b[0]) return isNear(a.slice(1), b.slice(1), edits);
  const next = (skipA: number, skipB: number): boolean => isNear(a.slice(skipA), b.slice(skipB), edits - 1);
  return next(1, 0) || next(0, 1) || next(1, 1) || (a[0] === b[1] && a[1] === b[0] && next(2, 2));
}

/** Why the author of a key that asserts nothing in this dialect may have thought that it does. */
export function doubtAbout(key: string, dialect: Dialect): string | undefined {
  if (ANNOTATIONS.includes(key) || key.startsWith("x-")) return undefined;
  if (Object.values(ASSERTIONS).flat().includes(key)) return `"${key}" is ignored: ${dialect} does not have it`;
  const within = (edits: number, shortest: number): string | undefined =>
    [...ASSERTIONS[dialect], ...ANNOTATIONS].find(
      (keyword) => keyword.length >= shortest && isNear(key.toLowerCase(), keyword.toLowerCase(), edits),
    );
  // The nearest wins: "maxlength" is also two edits from "minLength".
  const meant = within(0, 0) ?? within(1, 4) ?? within(2, 9);
  return meant && `"${key}" is no keyword and is ignored; did you mean "${meant}"?`;
}
