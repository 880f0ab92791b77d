import { isInteger, isNumber, isObject, own } from "./guards.js";
import type { Exemption } from "./keywords.js";

export type Literal = string | number | boolean | null;

/**
 * A schema as plain data, for the work that a guard's yes or no cannot do: explaining a fault, or walking a value.
 * A string names a JSON type or a definition. `true` accepts everything and `false` nothing.
 */
export type Shape = boolean | string | Constraints;
export type Shapes = Readonly<Record<string, Shape>>;

export interface Constraints {
  type?: string | readonly string[];
  enum?: readonly Literal[];
  required?: Shapes;
  optional?: Shapes;
  /** The shape of every property that is in neither `required` nor `optional`. */
  rest?: Shape;
  minProperties?: number;
  maxProperties?: number;
  prefixItems?: readonly Shape[];
  /** The shape of the items after `prefixItems`. */
  items?: Shape;
  uniqueItems?: boolean;
  contains?: { shape: Shape; min: number; max?: number };
  /** In a value of that type, every member that is not exempt must fit the shape. */
  sweeps?: readonly { type: "object" | "array"; unless: readonly Exemption<Shape>[]; shape: Shape }[];
  minItems?: number;
  maxItems?: number;
  minLength?: number;
  maxLength?: number;
  pattern?: string;
  minimum?: number;
  maximum?: number;
  exclusiveMinimum?: number;
  exclusiveMaximum?: number;
  multipleOf?: number;
  conditions?: readonly { if: Shape; then: Shape; else: Shape }[];
  allOf?: readonly Shape[];
  anyOf?: readonly Shape[];
  oneOf?: readonly Shape[];
  not?: Shape;
}

/** Follows names until it reaches constraints. */
export function resolve(shape: Shape, shapes: Shapes): Constraints {
  if (typeof shape === "object") return shape;
  if (typeof shape === "boolean") return shape ? {} : { not: true };
  const definition = own(shapes, shape);
  return definition === undefined ? { type: shape } : resolve(definition, shapes);
}

/** The shape that `constraints` declare for a property, by name. */
export function fieldOf(constraints: Constraints, key: string): Shape | undefined {
  return own(constraints.required, key) ?? own(constraints.optional, key);
}

export function hasType(value: unknown, type: Constraints["type"]): boolean {
  if (typeof type !== "string") return type?.some((one) => hasType(value, one)) ?? true;
  if (type === "object") return isObject(value);
  if (type === "array") return Array.isArray(value);
  if (type === "integer") return isInteger(value);
  if (type === "number") return isNumber(value);
  return type === "null" ? value === null : typeof value === type;
}
