import { BOUNDS, type Property, type SchemaNode } from "../model/model.js";
import { acceptsAll } from "../model/nodes.js";
import { arrayLiteral, literal, objectLiteral } from "./printer.js";

/** The code of a node as a runtime `Shape`. */
export function emitShape(node: SchemaNode): string {
  if (node.ref !== undefined) return literal(node.ref);
  const { types, values, properties = [], rest, items, pattern, allOf, anyOf, oneOf, not } = node;
  const list = (members: SchemaNode[] | undefined): string | undefined =>
    members && arrayLiteral(members.map(emitShape));
  const fields = (group: Property[]): string | undefined =>
    group.length > 0 ? objectLiteral(group.map(({ name, node }) => [name, emitShape(node)])) : undefined;
  // The values were already narrowed to the node's types.
  const type = values ? undefined : types?.map(literal);

  const constraints = Object.entries({
    type: type && (type.length === 1 ? type[0] : arrayLiteral(type)),
    enum: values && arrayLiteral(values.map(literal)),
    required: fields(properties.filter(({ required }) => required)),
    optional: fields(properties.filter(({ required }) => !required)),
    rest: rest && !acceptsAll(rest) ? emitShape(rest) : undefined,
    items: items && emitShape(items),
    ...Object.fromEntries(BOUNDS.map((bound) => [bound, node[bound]?.toString()])),
    pattern: pattern === undefined ? undefined : literal(pattern),
    allOf: list(allOf),
    anyOf: list(anyOf),
    oneOf: list(oneOf),
    not: not && emitShape(not),
  }).filter(([, code]) => code !== undefined);

  if (constraints.length === 0) return "true";
  return constraints.length === 1 && type?.length === 1 ? type[0]! : objectLiteral(constraints);
}
