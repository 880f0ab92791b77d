// The keywords about an object's properties and an array's items.
import { compilePattern } from "../../runtime/validate/keywords.js";
import { compareText } from "../json.js";
import type { Property, SchemaNode, Sweep } from "./model.js";
import { constraintsOf } from "./nodes.js";
import { placesUnder, type Place } from "./place.js";

export function checkedPattern(pattern: string, place: Place, keyword: string): string {
  try {
    compilePattern(pattern);
    return pattern;
  } catch (error) {
    return place.refuse(keyword, (error as Error).message);
  }
}

/** What the names fit that `properties` and `patternProperties` speak of. */
export function declaredNames({ schema }: Place): SchemaNode[] {
  const keysOf = (keyword: string): string[] => Object.keys(schema[keyword] ?? {}).sort(compareText);
  const values = keysOf("properties");
  return [...(values.length > 0 ? [{ values }] : []), ...keysOf("patternProperties").map((pattern) => ({ pattern }))];
}

export function parseObjectKeywords(place: Place): SchemaNode {
  const { schema } = place;
  const node: SchemaNode = {};
  const sweeps = placesUnder(place, "patternProperties")
    .sort(([a], [b]) => compareText(a, b))
    .map(([source, member]): Sweep => {
      const pattern = checkedPattern(source, place, "patternProperties");
      return { keyword: "patternProperties", unless: [{ key: { not: { pattern } } }], node: member.parse() };
    });
  if ("additionalProperties" in schema) {
    const rest = place.at("additionalProperties").parse();
    const unless = declaredNames(place).map((key) => ({ key }));
    if (sweeps.length > 0) sweeps.push({ keyword: "additionalProperties", unless, node: rest });
    else node.rest = rest;
  }
  const key = "propertyNames" in schema ? place.at("propertyNames").parse() : {};
  if (constraintsOf(key).some((constraint) => constraint !== "types" || !key.types!.includes("string"))) {
    sweeps.push({ keyword: "propertyNames", unless: [{ key }], node: { values: [] } });
  }
  if (sweeps.length > 0) node.sweeps = sweeps;

  const declared = new Set(Object.keys(schema.properties ?? {}));
  const required = new Set(schema.required as string[] | undefined);
  const properties = [...new Set([...declared, ...required])].sort(compareText).map((name) => ({
    name,
    required: required.has(name),
    node: declared.has(name) ? place.at("properties", name).parse() : (node.rest ?? {}),
  }));
  // A guard that tests the tag first leaves the wrong branch of a union at once.
  const rank = ({ required, node }: Property): number => (!required ? 2 : node.values?.length === 1 ? 0 : 1);
  if (properties.length > 0) node.properties = properties.sort((a, b) => rank(a) - rank(b));
  return node;
}

/** The keywords for an array's first items and for the rest, which 2020-12 renamed. */
export function itemKeywords({ schema }: Place): [first: string, rest: string] {
  return Array.isArray(schema.items) ? ["items", "additionalItems"] : ["prefixItems", "items"];
}

export function parseArrayKeywords(place: Place): SchemaNode {
  const { schema } = place;
  const node: SchemaNode = {};
  const [first, rest] = itemKeywords(place);
  if (first in schema) node.prefixItems = placesUnder(place, first).map(([, item]) => item.parse());
  if (rest in schema) node.items = place.at(rest).parse();
  if (schema.uniqueItems === true) node.uniqueItems = true;
  if ("contains" in schema) {
    const { minContains: min = 1, maxContains: max } = schema as Record<string, number | undefined>;
    node.contains = { node: place.at("contains").parse(), min, max };
  }
  return node;
}
