import type { Definitions, Property, SchemaNode } from "./model.js";

/** The keys of a node that constrain a value, as opposed to describing it. */
export function constraintsOf(node: SchemaNode): (keyof SchemaNode)[] {
  return (Object.keys(node) as (keyof SchemaNode)[]).filter((key) => key !== "description" && key !== "deprecated");
}

export function acceptsAll(node: SchemaNode): boolean {
  return constraintsOf(node).length === 0;
}

export function dereference(node: SchemaNode, definitions: Definitions): SchemaNode {
  return node.ref === undefined ? node : dereference(definitions.get(node.ref)!.node, definitions);
}

/** A property of the node, looked up through `$ref` and `allOf`. */
export function findProperty(node: SchemaNode, name: string, definitions: Definitions): Property | undefined {
  const { properties, allOf = [] } = dereference(node, definitions);
  const own = properties?.find((property) => property.name === name);
  return own ?? allOf.map((part) => findProperty(part, name, definitions)).find(Boolean);
}

export interface UnionMember {
  node: SchemaNode;
  /** The nearest definition that is, or contains, the member. */
  definition: string | undefined;
  /** False if the member is written inline in that definition's union. */
  named: boolean;
}

/** The members of a union, with references followed and nested unions spread. Anything else is its own only member. */
export function unionMembers(
  node: SchemaNode,
  definitions: Definitions,
  within?: string,
  named = false,
): UnionMember[] {
  if (node.ref !== undefined) return unionMembers(definitions.get(node.ref)!.node, definitions, node.ref, true);
  const members = node.anyOf ?? node.oneOf;
  if (!members) return [{ node, definition: within, named }];
  return members.flatMap((member) => unionMembers(member, definitions, within));
}

/** The names of the definitions that some nodes refer to, at any depth. */
export function reachableFrom(nodes: SchemaNode[], definitions: Definitions): Set<string> {
  const reached = new Set<string>();
  const visit = (node: SchemaNode | undefined): void => {
    if (!node) return;
    const { ref, properties = [], allOf = [], anyOf = [], oneOf = [], items, rest, not } = node;
    if (ref !== undefined && !reached.has(ref) && reached.add(ref)) visit(definitions.get(ref)!.node);
    [...properties.map((property) => property.node), ...allOf, ...anyOf, ...oneOf, items, rest, not].forEach(visit);
  };
  nodes.forEach(visit);
  return reached;
}
