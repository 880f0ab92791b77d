// The protocol wants objects where users also write unions, intersections and references.
import { isObject, isString } from "../../runtime/validate/guards.js";
import { References } from "./engine/references.js";
import type { JsonSchema } from "./types.js";

/** What is known of the values that a schema accepts. */
interface Outline {
  isObject: boolean;
  properties: Record<string, unknown>;
  required: unknown[];
}

const UNKNOWN: Outline = { isObject: false, properties: {}, required: [] };

function merged(parts: Outline[]): Outline["properties"] {
  return Object.fromEntries(parts.flatMap((part) => Object.entries(part.properties)));
}

function anyOf(branches: Outline[]): Outline {
  return {
    isObject: branches.every((branch) => branch.isObject),
    properties: merged(branches),
    required: branches[0]?.required.filter((name) => branches.every((one) => one.required.includes(name))) ?? [],
  };
}

function targetOf(schema: JsonSchema, references: References): unknown {
  return isString(schema.$ref) ? references.resolve(schema.$ref, schema)[0] : undefined;
}

function outlineOf(root: JsonSchema, references: References): Outline {
  const outlines = new Map<unknown, Outline>();
  function visit(schema: unknown): Outline {
    if (!isObject(schema) || outlines.has(schema)) return outlines.get(schema) ?? UNKNOWN;
    outlines.set(schema, UNKNOWN);
    const { type, properties, required, allOf } = schema;
    const unions = [schema.anyOf, schema.oneOf].filter(Array.isArray).map((union) => anyOf(union.map(visit)));
    const parts = [
      { isObject: type === "object", properties: isObject(properties) ? properties : {}, required: [required].flat() },
      ...[targetOf(schema, references), allOf].flat().map(visit),
      ...unions,
    ];
    const outline = {
      isObject: parts.some((part) => part.isObject),
      properties: merged(parts),
      required: [...new Set(parts.flatMap((part) => part.required))],
    };
    return outlines.set(schema, outline).get(schema)!;
  }
  return visit(root);
}

export function acceptsOnlyObjects(root: JsonSchema): boolean {
  return root.type === "object" || outlineOf(root, new References(root, "2020-12")).isObject;
}

/** The properties of every alternative. One is required only if each alternative requires it. */
export function propertiesOf(root: JsonSchema): [name: string, schema: JsonSchema, required: boolean][] {
  const references = new References(root, "2020-12");
  const { properties, required } = outlineOf(root, references);
  return Object.entries(properties).map(([name, schema]) => [
    name,
    isObject(schema) ? { ...(targetOf(schema, references) as object), ...schema } : {},
    required.includes(name),
  ]);
}

/** Libraries write a named or recursive schema as a reference, behind which many hosts do not look. */
export function withoutRootReference(root: JsonSchema): JsonSchema {
  const { $ref, ...others } = root;
  const target = $ref !== undefined && targetOf(root, new References(root, "2020-12"));
  return isObject(target) && target !== root ? { ...target, ...others } : root;
}
