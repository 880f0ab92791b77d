import { GeneratorError, pointerTo } from "../errors.js";
import { compareText, pointerKeys, valueAt, type JsonObject } from "../json.js";
import type { SchemaDocument } from "../load/schema-document.js";
import { BOUNDS, type JsonType, type Literal, type Property, type SchemaNode } from "./model.js";
import { acceptsAll } from "./nodes.js";

const COMBINATORS = ["allOf", "anyOf", "oneOf"] as const;

export const ASSERTING_KEYWORDS: readonly string[] = [
  ...["$ref", "type", "const", "enum", "properties", "required", "additionalProperties", "items", "pattern", "not"],
  ...COMBINATORS,
  ...BOUNDS,
];

export const ANNOTATING_KEYWORDS: readonly string[] = [
  ...["title", "description", "$comment", "default", "examples", "deprecated", "readOnly", "writeOnly"],
  ...["format", "contentEncoding", "contentMediaType"],
];

/** Normalises a schema that has passed its meta-schema. Refuses any keyword that the emitters do not implement. */
export function parseNode(source: unknown, pointer: string, document: SchemaDocument): SchemaNode {
  if (typeof source === "boolean") return source ? {} : { values: [] };
  const schema = source as JsonObject;
  const refuse = (keyword: string, problem: string): never => {
    throw new GeneratorError(document.file, problem, pointerTo(pointer, keyword));
  };
  const child = (...keys: (string | number)[]): SchemaNode =>
    parseNode(valueAt(schema, pointerTo("", ...keys)), pointerTo(pointer, ...keys), document);

  for (const keyword of Object.keys(schema).sort(compareText)) {
    if (ASSERTING_KEYWORDS.includes(keyword) || ANNOTATING_KEYWORDS.includes(keyword)) continue;
    refuse(keyword, `the keyword "${keyword}" is not implemented`);
  }
  if (Array.isArray(schema.items)) refuse("items", 'the keyword "items" is not implemented for a list of schemas');

  let node: SchemaNode = { ...parseTypeAndValues(schema, refuse), ...parseMembers(schema, child) };
  for (const bound of BOUNDS) if (bound in schema) node[bound] = parseBound(schema, bound, refuse);
  if (typeof schema.pattern === "string") node.pattern = parsePattern(schema.pattern, refuse);
  if ("items" in schema) node.items = child("items");
  if ("not" in schema) node.not = child("not");
  for (const keyword of COMBINATORS) {
    if (keyword in schema) node[keyword] = (schema[keyword] as unknown[]).map((_, index) => child(keyword, index));
  }
  if (typeof schema.$ref === "string") {
    const reference = { ref: parseReference(schema.$ref, document, refuse) };
    node = acceptsAll(node) ? reference : { ...node, allOf: [reference, ...(node.allOf ?? [])] };
  }
  if (typeof schema.description === "string") node.description = schema.description;
  if (schema.deprecated === true) node.deprecated = true;
  return node;
}

type Refuse = (keyword: string, problem: string) => never;

function parseTypeAndValues(schema: JsonObject, refuse: Refuse): SchemaNode {
  const node: SchemaNode = {};
  if ("type" in schema) {
    const types = [schema.type].flat() as JsonType[];
    node.types = types.includes("number") ? types.filter((type) => type !== "integer") : types;
  }
  for (const keyword of ["const", "enum"]) {
    if (!(keyword in schema)) continue;
    const listed = (keyword === "const" ? [schema.const] : schema.enum) as Literal[];
    if (listed.some((value) => typeof value === "object" && value !== null)) {
      refuse(keyword, `the keyword "${keyword}" is not implemented for objects and arrays`);
    }
    const allowed = (value: Literal): boolean =>
      (node.values?.includes(value) ?? true) && (node.types?.some((type) => hasType(value, type)) ?? true);
    node.values = [...new Set(listed)].filter(allowed);
  }
  return node;
}

function hasType(value: Literal, type: JsonType): boolean {
  return type === "integer" ? Number.isInteger(value) : type === (value === null ? "null" : typeof value);
}

function parseMembers(schema: JsonObject, child: (...keys: string[]) => SchemaNode): SchemaNode {
  const node: SchemaNode = "additionalProperties" in schema ? { rest: child("additionalProperties") } : {};
  const declared = new Set(Object.keys(schema.properties ?? {}));
  const required = new Set(schema.required as string[] | undefined);
  const properties = [...new Set([...declared, ...required])].sort(compareText).map((name) => ({
    name,
    required: required.has(name),
    node: declared.has(name) ? child("properties", name) : (node.rest ?? {}),
  }));
  // A guard that tests the tag first leaves the wrong branch of a union at once.
  const rank = ({ required, node }: Property): number => (!required ? 2 : node.values?.length === 1 ? 0 : 1);
  if (properties.length > 0) node.properties = properties.sort((a, b) => rank(a) - rank(b));
  return node;
}

function parseBound(schema: JsonObject, keyword: string, refuse: Refuse): number {
  const bound = schema[keyword] as number;
  return Number.isFinite(bound) ? bound : refuse(keyword, "the number is too large");
}

function parsePattern(pattern: string, refuse: Refuse): string {
  try {
    return new RegExp(pattern, "u").source;
  } catch (error) {
    return refuse("pattern", (error as Error).message);
  }
}

function parseReference(reference: string, { container, definitions }: SchemaDocument, refuse: Refuse): string {
  const fail = (problem: string): never => refuse("$ref", `"$ref" ${JSON.stringify(reference)} ${problem}`);
  if (!reference.startsWith("#")) fail("is external; only local references are followed, and nothing is fetched");
  let pointer: string;
  try {
    pointer = decodeURIComponent(reference.slice(1));
  } catch {
    return fail("has a broken percent escape");
  }
  const inner = pointer.startsWith(`${container}/`) ? pointer.slice(container.length) : undefined;
  if (inner !== undefined && valueAt(definitions, inner) === undefined)
    fail("is dangling: there is no such definition");
  const [name, ...deeper] = pointerKeys(inner ?? "");
  return name !== undefined && deeper.length === 0 ? name : fail(`must name a whole definition: #${container}/Name`);
}
