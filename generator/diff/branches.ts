import { BOUNDS, type Bound, type Definitions, type JsonType, type Property, type SchemaNode } from "../model/model.js";
import { acceptsAll, constraintsOf, dereference } from "../model/nodes.js";

/** One way to satisfy a schema: at most one type, and no reference, union or intersection at its top. */
export interface Branch {
  type: JsonType | undefined;
  node: SchemaNode;
  /** The definition that it is the whole of. */
  name: string | undefined;
  /** The definitions that it was put together from. */
  via: string[];
  /** The constraints that are not in `node`, one keyword each. They are compared as wholes. */
  wholes: SchemaNode[];
}

/** An intersection of unions with more branches than this is compared as a whole. */
const MAX_BRANCHES = 1000;

export const ANY_BRANCH: Branch = { type: undefined, node: {}, name: undefined, via: [], wholes: [] };

/** Spreads a schema into its branches, so that how it was spelt no longer shows. */
export function branchesOf(node: SchemaNode, definitions: Definitions): Branch[] {
  const spread = (member: SchemaNode): Branch[] => branchesOf(member, definitions);
  const { ref, allOf = [], anyOf, oneOf, types, ...own } = node;
  if (ref !== undefined) {
    return spread(definitions.get(ref)!.node).map((branch, _, { length }) => ({
      ...branch,
      name: branch.name ?? (length === 1 ? ref : undefined),
      via: [ref, ...branch.via],
    }));
  }
  const [anyMembers, oneMembers] = [anyOf?.map(spread), oneOf?.map(spread)];
  const factors = [...allOf.map(spread), ...[anyMembers, oneMembers].flatMap((union) => (union ? [union.flat()] : []))];
  const { parts, wholes } = splitConstraints(own);
  // Where members overlap, one that accepts more makes the union accept less.
  if (oneMembers && !areExclusive(oneMembers, definitions)) wholes.push({ oneOf });
  if (types || !acceptsAll(parts) || wholes.length > 0 || factors.length === 0) {
    const ownTypes = own.values ? [...new Set(own.values.map(typeOfValue))] : (types ?? [undefined]);
    factors.push(ownTypes.map((type) => ({ ...ANY_BRANCH, type, node: withValuesOf(type, parts), wholes })));
  }
  if (factors.length > 1 && factors.reduce((count, { length }) => count * length, 1) > MAX_BRANCHES)
    return [{ ...ANY_BRANCH, wholes: [node] }];
  return factors.reduce((product, factor) =>
    product.flatMap((left) => factor.flatMap((right) => intersect(left, right))),
  );
}

/** Any keyword that is not named here is a whole, so one that the model learns later is never passed over. */
function splitConstraints(node: SchemaNode): { parts: SchemaNode; wholes: SchemaNode[] } {
  const { values, properties, rest, items, prefixItems, sweeps = [], conditions = [], ...others } = node;
  const parts: SchemaNode = { values, properties, rest, items: prefixItems ? undefined : items };
  const wholes: SchemaNode[] = [
    ...(prefixItems ? [{ prefixItems, items }] : []),
    ...sweeps.map((sweep) => ({ sweeps: [sweep] })),
    ...conditions.map((condition) => ({ conditions: [condition] })),
  ];
  for (const key of constraintsOf(others)) {
    if (BOUNDS.includes(key as Bound)) parts[key as Bound] = node[key as Bound];
    else wholes.push({ [key]: node[key] });
  }
  return { parts: Object.fromEntries(Object.entries(parts).filter(([, value]) => value !== undefined)), wholes };
}

/** Whether types, values or tags show that no value fits two members. */
function areExclusive(members: Branch[][], definitions: Definitions): boolean {
  const differ = (a: SchemaNode, b: SchemaNode): boolean =>
    Boolean(a.values && b.values && !a.values.some((value) => b.values!.includes(value)));
  const tagsDiffer = (a: Property, b: Property): boolean =>
    a.name === b.name &&
    (a.required || b.required) &&
    differ(dereference(a.node, definitions), dereference(b.node, definitions));
  const exclude = (a: Branch, b: Branch): boolean =>
    !mayShareType(a, b) ||
    differ(a.node, b.node) ||
    ((a.type ?? b.type) === "object" &&
      (a.node.properties ?? []).some((one) => b.node.properties?.some((other) => tagsDiffer(one, other))));
  return members.every((member, index) => {
    const later = members.slice(index + 1).flat();
    return member.every((a) => later.every((b) => exclude(a, b)));
  });
}

function typeOfValue(value: unknown): JsonType {
  return value === null ? "null" : Number.isInteger(value) ? "integer" : (typeof value as JsonType);
}

function withValuesOf(type: JsonType | undefined, node: SchemaNode): SchemaNode {
  return node.values ? { ...node, values: node.values.filter((value) => typeOfValue(value) === type) } : node;
}

export function isNumeric({ type }: Branch): boolean {
  return type === "integer" || type === "number";
}

function mayShareType(a: Branch, b: Branch): boolean {
  return !a.type || !b.type || a.type === b.type || (isNumeric(a) && isNumeric(b));
}

/** One part's properties, each also held to what the other part says of names that it does not declare. */
function propertiesBeside({ properties = [] }: SchemaNode, other: SchemaNode): Property[] {
  const isUndeclared = (name: string): boolean => !other.properties?.some((one) => one.name === name);
  return properties.map((one) =>
    other.rest && !acceptsAll(other.rest) && isUndeclared(one.name)
      ? { ...one, node: { allOf: [one.node, other.rest] } }
      : one,
  );
}

function intersect(left: Branch, right: Branch): Branch[] {
  if (!mayShareType(left, right)) return [];
  const [a, b] = [left.node, right.node];
  const node: SchemaNode = { ...a, ...b };
  if (a.properties ?? b.properties)
    node.properties = mergeProperties([...propertiesBeside(a, b), ...propertiesBeside(b, a)]);
  if (a.values && b.values) node.values = a.values.filter((value) => b.values!.includes(value));
  for (const key of ["items", "rest"] as const) if (a[key] && b[key]) node[key] = { allOf: [a[key], b[key]] };
  for (const bound of BOUNDS.filter((bound) => bound in a && bound in b)) {
    node[bound] = (isLowerBound(bound) ? Math.max : Math.min)(a[bound]!, b[bound]!);
  }
  const type = right.type === "integer" ? right.type : (left.type ?? right.type);
  return [{ type, node, name: undefined, via: [...left.via, ...right.via], wholes: [...left.wholes, ...right.wholes] }];
}

export function isLowerBound(bound: string): boolean {
  return /min/i.test(bound);
}

function mergeProperties(properties: Property[]): Property[] {
  const merged = new Map<string, Property>();
  for (const property of properties) {
    const { name, required, node } = merged.get(property.name) ?? property;
    merged.set(name, {
      name,
      required: required || property.required,
      node: node === property.node ? node : { allOf: [node, property.node] },
    });
  }
  return [...merged.values()];
}

/** The constant properties that tell an object from the other members of its union. */
export function tagOf({ node }: Branch, definitions: Definitions): string {
  const tags = (node.properties ?? []).flatMap(({ name, required, node: member }) => {
    const { values } = dereference(member, definitions);
    return required && values?.length === 1 && name !== "jsonrpc" ? `${name}: ${JSON.stringify(values[0])}` : [];
  });
  return tags.join(", ");
}

export function describe(branch: Branch, definitions: Definitions): string {
  const { name, type = "any value", node } = branch;
  const tag = tagOf(branch, definitions);
  if (name !== undefined) return name;
  if (node.values) return node.values.map((value) => JSON.stringify(value)).join(", ");
  return node.items?.ref !== undefined ? `array of ${node.items.ref}` : tag ? `${type} with ${tag}` : type;
}
