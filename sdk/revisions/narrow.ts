import { hasType, resolve, type Constraints, type Shape, type Shapes } from "../../runtime/validate/shape.js";
import { candidates, unionOf } from "../../runtime/validate/union.js";

/** What a shape declares for a value of this type and tag: of a union, all the branches that remain, merged. */
export function narrow(shape: Shape, value: unknown, shapes: Shapes): Constraints | undefined {
  const constraints = resolve(shape, shapes);
  if (!constraints.anyOf) return hasType(value, constraints.type) ? constraints : undefined;
  const [best, ...others] = candidates(unionOf(constraints.anyOf, shapes), value, shapes);
  return others.reduce(
    (merged, { required, optional }) => ({
      ...merged,
      required: { ...required, ...merged?.required },
      optional: { ...optional, ...merged?.optional },
    }),
    best,
  );
}
