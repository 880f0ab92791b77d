import { isNumber, isObject, isString, type Guard } from "../../../runtime/validate/guards.js";
import type { JsonSchema } from "../types.js";

export type Subschema = JsonSchema | boolean;
export type Dialect = keyof typeof FOREIGN;

/** The keywords that a dialect does not have, and so ignores. */
const FOREIGN = {
  "draft-07": /^(prefixItems|dependent|unevaluated|m..Contains|\$dynamic|\$recursive)/,
  "2019-09": /^(prefixItems|dependencies|\$dynamic)/,
  "2020-12": /^(additionalItems|dependencies|\$recursive)/,
};

const ONE =
  "not if then else items additionalItems contains additionalProperties propertyNames unevaluatedItems unevaluatedProperties";
const LISTED = "allOf anyOf oneOf prefixItems";
const NAMED = "properties patternProperties dependentSchemas $defs definitions";
const COUNTS = "minLength maxLength minItems maxItems minContains maxContains minProperties maxProperties";

type Each<Names extends string, Value> = Names extends `${infer First} ${infer Others}`
  ? { [Name in First]?: Value } & Each<Others, Value>
  : { [Name in Names]?: Value };

/** What a schema asserts, in the words of 2020-12. */
export type Keywords = Each<typeof ONE, Subschema> &
  Each<typeof LISTED, Subschema[]> &
  Each<typeof NAMED, Record<string, Subschema>> &
  Each<`${typeof COUNTS} minimum maximum exclusiveMinimum exclusiveMaximum multipleOf`, number> &
  Each<"pattern $ref $dynamicRef", string> & {
    type?: string | string[];
    enum?: unknown[];
    const?: unknown;
    required?: string[];
    dependentRequired?: Record<string, string[]>;
    uniqueItems?: boolean;
  };

export const isSubschema = (value: unknown): value is Subschema => typeof value === "boolean" || isObject(value);
const listOf = (isItem: Guard) => (value: unknown) => Array.isArray(value) && value.every(isItem);
const mapOf = (isItem: Guard) => (value: unknown) => isObject(value) && listOf(isItem)(Object.values(value));
const isTypeName: Guard = (name) => isString(name) && /^(null|boolean|object|array|number|integer|string)$/.test(name);

type Form = [keywords: string, description: string, holds: Guard];

const FORMS: Form[] = [
  [ONE, "a schema", isSubschema],
  [LISTED, "a list of schemas", listOf(isSubschema)],
  [NAMED, "an object of schemas", mapOf((member) => member === undefined || isSubschema(member))],
  [COUNTS, "a count", (value) => isNumber(value) && value >= 0],
  ["minimum maximum exclusiveMinimum exclusiveMaximum", "a number", (value) => typeof value === "number"],
  ["multipleOf", "a positive number", (value) => isNumber(value) && value > 0],
  ["pattern $ref $dynamicRef", "a string", isString],
  ["type", "the name of a JSON type, or a list of those", (value) => [value].flat().every(isTypeName)],
  ["enum", "a list", Array.isArray],
  ["required", "a list of names", listOf(isString)],
  ["dependentRequired", "an object of lists of names", mapOf(listOf(isString))],
  ["uniqueItems", "true or false", (value) => typeof value === "boolean"],
];

const FORM_OF = /* @__PURE__ */ new Map(FORMS.flatMap((form) => form[0].split(" ").map((name) => [name, form])));

/** The dialect whose meta-schema is at `uri`. */
export function dialectAt(uri: unknown): Dialect | undefined {
  const [, old, dated] =
    /^https?:\/\/json-schema\.org\/(?:(draft-07)|draft\/(2019-09|2020-12))\/schema#?$/.exec(uri as string) ?? [];
  return (old ?? dated) as Dialect | undefined;
}

/** A schema that names no dialect is 2020-12. Throws for one that is not supported. */
export function dialectOf({ $schema }: JsonSchema): Dialect {
  const dialect = $schema === undefined ? "2020-12" : dialectAt($schema);
  if (dialect) return dialect;
  throw new Error(`the dialect ${JSON.stringify($schema)} is not supported; use 2020-12, 2019-09 or draft-07`);
}

/** Throws if a keyword has a value of the wrong form. */
export function keywordsOf(schema: JsonSchema, dialect: Dialect): Keywords {
  if (dialect === "draft-07" && isString(schema.$ref)) return { $ref: schema.$ref };
  const keywords = Object.fromEntries(Object.entries(schema).filter(([name]) => !FOREIGN[dialect].test(name)));
  const { items, additionalItems, dependencies, $recursiveRef } = keywords;
  if (dialect !== "2020-12" && Array.isArray(items)) [keywords.prefixItems, keywords.items] = [items, additionalItems];
  keywords.$dynamicRef ??= $recursiveRef;
  if (isObject(dependencies)) {
    const asSchema = (one: unknown): unknown => (Array.isArray(one) ? { required: one } : one);
    keywords.dependentSchemas = Object.fromEntries(
      Object.entries(dependencies).map(([key, one]) => [key, asSchema(one)]),
    );
  }
  for (const [name, value] of Object.entries(keywords)) {
    const [, description, holds] = FORM_OF.get(name) ?? [];
    if (value !== undefined && holds?.(value) === false)
      throw new Error(`"${name}" must be ${description} in ${dialect}`);
  }
  return keywords;
}

/** The schemas directly inside one, in any dialect. */
export function subschemasOf(schema: JsonSchema): JsonSchema[] {
  const parts = Object.entries(schema).flatMap(([name, value]): unknown => {
    const kind = name === "dependencies" ? NAMED : FORM_OF.get(name)?.[0];
    return kind === NAMED && isObject(value) ? Object.values(value) : kind === ONE || kind === LISTED ? value : [];
  });
  return parts.filter(isObject);
}
