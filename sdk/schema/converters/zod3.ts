// Zod 3 has no converter of its own, and zod-to-json-schema needs Zod 3.25 as a peer and does not write 2020-12.
import type { Direction, JsonSchema } from "../types.js";
import { joined, numberKeywords, stringKeywords, type Zod3Check } from "./zod3-checks.js";

type Size = { value: number } | null;

/** The members of all kinds of definition in one. Each kind has only its own. */
interface Definition extends Record<"innerType" | "type" | "schema" | "in" | "out" | "left" | "right", Node> {
  typeName: string;
  description?: string;
  checks: Zod3Check[];
  value: unknown;
  values: Record<string, string | number>;
  options: Node[];
  items: Node[];
  rest: Node | null;
  keyType: Node;
  valueType: Node;
  catchall: Node;
  unknownKeys: string;
  effect: { type: string };
  minLength: Size;
  maxLength: Size;
  exactLength: Size;
  shape(): Record<string, Node>;
  getter(): Node;
  defaultValue(): unknown;
}

interface Node {
  _def: Definition;
}

interface Options {
  io: Direction;
  loosely: boolean;
  isOptional(schema: never): boolean;
}

function typed(values: unknown[]): JsonSchema {
  const types = [...new Set(values.map((value) => (value === null ? "null" : typeof value)))];
  return { type: types.length === 1 ? types[0] : types };
}

/** A union of bare types, or of constants, is written as one list. */
function unionOf(members: JsonSchema[]): JsonSchema {
  const holdOnly = (...keywords: string[]): boolean =>
    members.every((member) => member.type && keywords.includes(Object.keys(member).join()));
  if (holdOnly("type")) return { type: [...new Set(members.flatMap(({ type }) => type))] };
  if (!holdOnly("type,const", "type,enum")) return { anyOf: members };
  const values = [...new Set(members.flatMap((member) => member.enum ?? [member.const]))];
  return { ...typed(values), enum: values };
}

/** One side of an intersection must let the other's properties pass. */
function opened({ additionalProperties, ...schema }: JsonSchema): JsonSchema {
  for (const keyword of ["allOf", "anyOf"])
    if (schema[keyword]) Object.assign(schema, { [keyword]: (schema[keyword] as JsonSchema[]).map(opened) });
  return additionalProperties ? { ...schema, additionalProperties } : schema;
}

export function zod3ToJsonSchema(root: object, options: Options): JsonSchema {
  const { io, loosely } = options;
  const open = new Set<Definition>();
  /** The definitions that contain themselves. */
  const names = new Map<Definition, string>();
  const $defs: Record<string, JsonSchema> = {};

  function convert({ _def: definition }: Node): JsonSchema {
    if (open.has(definition) && definition === (root as Node)._def) return { $ref: "#" };
    if (open.has(definition) && !names.has(definition)) names.set(definition, `__schema${names.size}`);
    if (!names.has(definition)) {
      open.add(definition);
      const { description } = definition;
      const schema = { ...keywordsOf(definition), ...(description !== undefined && { description }) };
      open.delete(definition);
      if (!names.has(definition)) return schema;
      $defs[names.get(definition)!] = schema;
    }
    return { $ref: `#/$defs/${names.get(definition)}` };
  }

  function objectOf(definition: Definition): JsonSchema {
    const members = Object.entries(definition.shape());
    const required = members.filter(([, member]) => !options.isOptional(member as never)).map(([key]) => key);
    const hasCatchall = definition.catchall._def.typeName !== "ZodNever";
    return {
      type: "object",
      properties: Object.fromEntries(members.map(([key, member]) => [key, convert(member)])),
      ...(required.length > 0 && { required }),
      additionalProperties: hasCatchall ? convert(definition.catchall) : definition.unknownKeys === "passthrough",
    };
  }

  function withoutJsonForm({ typeName }: Definition): JsonSchema {
    if (loosely) return {};
    throw new Error(`${typeName} cannot be represented in JSON Schema`);
  }

  function keywordsOf(definition: Definition): JsonSchema {
    const { typeName, checks, value, values, innerType } = definition;
    switch (typeName.slice("Zod".length)) {
      case "String": {
        // A pattern has no flags, and without them a client would refuse results that are right.
        const listed = checks.filter(({ regex }) => io === "input" || !/[ims]/.test(regex?.flags ?? ""));
        return joined({ type: "string" }, listed.map(stringKeywords));
      }
      case "Number":
        return joined({ type: "number" }, checks.map(numberKeywords));
      case "BigInt":
        return joined({ type: "integer", format: "int64" }, checks.map(numberKeywords));
      case "Boolean":
        return { type: "boolean" };
      case "Null":
        return { type: "null" };
      case "Date":
        return { type: "string", format: "date-time" };
      case "Any":
      case "Unknown":
        return {};
      case "Never":
      case "Undefined":
      case "Void":
        return { not: {} };
      case "Literal":
        return /string|number|boolean/.test(typeof value) || value === null
          ? { ...typed([value]), const: value }
          : withoutJsonForm(definition);
      case "Enum":
      case "NativeEnum": {
        // TypeScript also maps each number of an enum back to its name.
        const members = Object.values(values).filter((one) => Array.isArray(values) || typeof values[one] !== "number");
        return { ...typed(members), enum: members };
      }
      case "Object":
        return objectOf(definition);
      case "Record": {
        const { type, ...propertyNames } = convert(definition.keyType);
        const named = type === "string" && Object.keys(propertyNames).length > 0;
        return { type: "object", additionalProperties: convert(definition.valueType), ...(named && { propertyNames }) };
      }
      case "Array": {
        const { exactLength, minLength, maxLength } = definition;
        const [minItems, maxItems] = [minLength, maxLength].map((size) => (exactLength ?? size)?.value);
        return { type: "array", items: convert(definition.type), minItems, maxItems };
      }
      case "Tuple": {
        const { items, rest } = definition;
        const others = rest ? { items: convert(rest) } : { maxItems: items.length };
        return { type: "array", prefixItems: items.map(convert), minItems: items.length, ...others };
      }
      case "Union":
      case "DiscriminatedUnion":
        return unionOf(definition.options.map(convert));
      case "Intersection":
        return opened({ allOf: [convert(definition.left), convert(definition.right)] });
      case "Nullable":
        return unionOf([convert(innerType), { type: "null" }]);
      case "Default": {
        const fallback = definition.defaultValue();
        return { ...convert(innerType), default: typeof fallback === "bigint" ? Number(fallback) : fallback };
      }
      case "Optional":
      case "Catch":
      case "Readonly":
        return convert(innerType);
      case "Branded":
      case "Promise":
        return convert(definition.type);
      case "Lazy":
        return convert(definition.getter());
      case "Pipeline":
        return convert(io === "input" ? definition.in : definition.out);
      case "Effects":
        return io === "output" && definition.effect.type === "transform"
          ? withoutJsonForm(definition)
          : convert(definition.schema);
      default:
        return withoutJsonForm(definition);
    }
  }

  const schema = { $schema: "https://json-schema.org/draft/2020-12/schema", ...convert(root as Node) };
  return JSON.parse(JSON.stringify(names.size > 0 ? { ...schema, $defs } : schema)) as JsonSchema;
}
