import { explain } from "../../runtime/validate/explain.js";
import { isObject, own } from "../../runtime/validate/guards.js";
import { fieldOf, type Shape, type Shapes } from "../../runtime/validate/shape.js";
import { withObjectProperties } from "../revisions/convert/tools.js";
import { narrow } from "../revisions/narrow.js";
import type { Route } from "../revisions/route.js";

/** Mends an object of one definition, which is named where the schema names it. */
export type Mend = (value: Record<string, unknown>, shape: Shape) => Record<string, unknown>;

/**
 * A copy of a value without two faults that are common and harmless: `null` for an optional field that cannot be
 * null, and a boolean where an older revision wants a tool's property to be described by an object.
 */
export function repair(shape: Shape, value: unknown, shapes: Shapes, mend?: Mend): unknown {
  const declared = narrow(shape, value, shapes);
  if (!declared) return value;
  const { items, optional, rest } = declared;
  if (Array.isArray(value)) return items === undefined ? value : value.map((item) => repair(items, item, shapes, mend));
  if (!isObject(value)) return value;

  const entries = Object.entries(mend?.(value, shape) ?? value).flatMap(([key, member]) => {
    const field = fieldOf(declared, key) ?? rest;
    if (field === undefined) return [[key, member]];
    if (member === null && own(optional, key) && explain(field, null, shapes).length > 0) return [];
    const isToolSchema = shape === "Tool" && key.endsWith("putSchema");
    return [[key, repair(field, isToolSchema ? withObjectProperties(member) : member, shapes, mend)]];
  });
  return Object.fromEntries(entries);
}

export function repairResult(route: Route, result: unknown, mend?: Mend): unknown {
  const { resultTag } = route.protocol;
  const tag = resultTag && isObject(result) ? result[resultTag.key] : undefined;
  const announced = route.info.alternatives?.find((alternative) => tag !== undefined && alternative.tag === tag);
  return repair((announced ?? route.info).result!, result, announced?.shapes ?? route.shapes, mend);
}
