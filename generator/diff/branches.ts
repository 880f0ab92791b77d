import { BOUNDS, type Definitions, type JsonType, type Property, type SchemaNode } from "../model/model.js";
import { acceptsAll, dereference } from "../model/nodes.js";

/** One way to satisfy a schema: at most one type, and no reference, union or intersection at its top. */
export interface Branch {
  type: JsonType | undefined;
  node: SchemaNode;
  /** The definition that it is the whole of. */
  name: string | undefined;
}

/** Spreads a schema into its branches, so that how it was spelt no longer shows. `onReference` hears of each one followed. */
export function branchesOf(node: SchemaNode, definitions: Definitions, onReference?: (name: string) => void): Branch[] {
  const spread = (member: SchemaNode): Branch[] => branchesOf(member, definitions, onReference);
  if (node.ref !== undefined) {
    onReference?.(node.ref);
    const branches = spread(definitions.get(node.ref)!.node);
    return branches.length === 1 ? [{ ...branches[0]!, name: branches[0]!.name ?? node.ref }] : branches;
  }
  const { allOf = [], anyOf, oneOf, types, ...own } = node;
  const ownTypes = types ?? (own.values && [...new Set(own.values.map(typeOfValue))]) ?? [undefined];
  const factors = [...allOf.map(spread), ...[anyOf, oneOf].flatMap((union) => (union ? [union.flatMap(spread)] : []))];
  if (types || !acceptsAll(own) || factors.length === 0) {
    factors.push(ownTypes.map((type) => ({ type, node: withValuesOf(type, own), name: undefined })));
  }
  return factors.reduce((product, factor) =>
    product.flatMap((left) => factor.flatMap((right) => intersect(left, right))),
  );
}

function typeOfValue(value: unknown): JsonType {
  return value === null ? "null" : Number.isInteger(value) ? "integer" : (typeof value as JsonType);
}

function withValuesOf(type: JsonType | undefined, node: SchemaNode): SchemaNode {
  const fits = (value: unknown): boolean => typeOfValue(value) === type || typeof value === type;
  return node.values ? { ...node, values: node.values.filter(fits) } : node;
}

export function isNumeric({ type }: Branch): boolean {
  return type === "integer" || type === "number";
}

function intersect(left: Branch, right: Branch): Branch[] {
  const numeric = isNumeric(left) && isNumeric(right);
  if (left.type && right.type && left.type !== right.type && !numeric) return [];
  const [a, b] = [left.node, right.node];
  const node: SchemaNode = {
    ...a,
    ...b,
    properties: mergeProperties([...(a.properties ?? []), ...(b.properties ?? [])]),
  };
  if (a.values && b.values) node.values = a.values.filter((value) => b.values!.includes(value));
  for (const key of ["items", "rest"] as const) if (a[key] && b[key]) node[key] = { allOf: [a[key], b[key]] };
  for (const bound of BOUNDS.filter((bound) => bound in a && bound in b)) {
    node[bound] = (isLowerBound(bound) ? Math.max : Math.min)(a[bound]!, b[bound]!);
  }
  return [{ type: numeric && left.type !== right.type ? "integer" : (left.type ?? right.type), node, name: undefined }];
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
