import type { JSONSchema, Options } from "json-schema-to-typescript";
import type { Definitions, JsonType, SchemaNode } from "../model/model.js";
import { commentText, literal, unionType } from "./printer.js";

/** These properties hold a JSON Schema, which may use any keyword although MCP lists only a few. */
const JSON_SCHEMA_PROPERTIES = new Set(["inputSchema", "outputSchema"]);

const OPTIONS: Partial<Options> = {
  bannerComment: "",
  format: false,
  additionalProperties: false,
  $refOptions: { resolve: { external: false } },
};

async function compile(schema: JSONSchema, name: string): Promise<string> {
  const library = await import("json-schema-to-typescript");
  return library.compile(schema, name, OPTIONS);
}

/**
 * One declaration for each definition. Each is compiled alone, with its references given as bare type names, so the
 * library can neither duplicate nor drop one. It sees only schemas built here, never a keyword from the input.
 */
export async function emitDeclarations(definitions: Definitions): Promise<string[]> {
  const declarations: string[] = [];
  for (const { identifier, node } of definitions.values()) {
    const schema = documented(node, toTypeSchema(node, definitions));
    declarations.push((await compile(schema, identifier)).trim());
  }
  return declarations;
}

/** The type of a node that is no definition, for a file that imports the definitions under `qualifier`. */
export async function emitTypeOf(node: SchemaNode, definitions: Definitions, qualifier: string): Promise<string> {
  const qualified = [...definitions].map(
    ([name, one]) => [name, { ...one, identifier: qualifier + one.identifier }] as const,
  );
  const declaration = await compile(toTypeSchema(node, new Map(qualified)), "T");
  return declaration.slice(declaration.indexOf("{"));
}

function documented({ description, deprecated }: SchemaNode, schema: JSONSchema): JSONSchema {
  // The tag goes last: the library's own would come first, and make the description its text.
  const text = commentText(`${description ?? ""}${deprecated ? "\n@deprecated" : ""}`);
  return { ...schema, ...(text && { description: text }) };
}

function toTypeSchema(node: SchemaNode, definitions: Definitions): JSONSchema {
  if (node.ref !== undefined) return { tsType: definitions.get(node.ref)!.identifier };
  if (node.values) return { tsType: `(${unionType(node.values.map(literal))})` };

  const convert = (member: SchemaNode): JSONSchema => toTypeSchema(member, definitions);
  const unions = [node.anyOf, node.oneOf].flatMap((members) => (members ? [{ anyOf: members.map(convert) }] : []));
  const parts = [...(node.allOf ?? []).map(convert), ...unions];
  const types = node.types ?? (node.properties ? ["object" as const] : []);
  // Beside other parts, a bare `type: "object"` would only add an index signature that lets misspelt fields in.
  const bareObject = types.join() === "object" && !node.properties && !node.rest;
  if (types.length > 0 && !(bareObject && parts.length > 0)) {
    const alternatives = types.map((type) => ofType(type, node, convert));
    parts.unshift(alternatives.length === 1 ? alternatives[0]! : { anyOf: alternatives });
  }
  return parts.length > 1 ? { allOf: parts } : (parts[0] ?? { tsType: "unknown" });
}

/** What the properties that patterns and the like allow may be. Types cannot say which name has which. */
function sweptValues({ sweeps = [] }: SchemaNode): SchemaNode | undefined {
  const allowed = sweeps.filter(({ node }) => node.values?.length !== 0).map(({ node }) => node);
  if (allowed.length === 0) return undefined;
  return sweeps.some(({ keyword }) => keyword === "additionalProperties") ? { anyOf: allowed } : {};
}

function ofType(type: JsonType, node: SchemaNode, convert: (node: SchemaNode) => JSONSchema): JSONSchema {
  if (type === "array") {
    const { prefixItems = [], items = {}, minItems = 0 } = node;
    if (prefixItems.length === 0) return { type, items: convert(items) };
    const additionalItems = items.values?.length === 0 ? false : convert(items);
    return { type, items: prefixItems.map(convert), additionalItems, minItems: Math.min(minItems, prefixItems.length) };
  }
  if (type !== "object") return { type };

  const { properties = [] } = node;
  // An object that declares nothing has no field to misspell, and is only useful open.
  const rest = node.rest ?? sweptValues(node) ?? (properties.length === 0 ? {} : undefined);
  const closed = !rest || (rest.values?.length === 0 && properties.length > 0);
  const members = properties.map(({ name, node: member }) => {
    const open = JSON_SCHEMA_PROPERTIES.has(name) && member.properties;
    return [name, documented(member, convert(open ? { rest: {}, ...member } : member))] as const;
  });
  return {
    type,
    properties: Object.fromEntries(members),
    required: properties.filter(({ required }) => required).map(({ name }) => name),
    additionalProperties: closed ? false : convert(rest),
  };
}
