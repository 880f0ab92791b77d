import { codePoints, isObject, own } from "./guards.js";
import { pointer, type Issue } from "./issues.js";
import { hasUniqueItems, isMultipleOf, matches, membersNotExempt, membersOf } from "./keywords.js";
import { fieldOf, hasType, resolve, type Constraints, type Literal, type Shape, type Shapes } from "./shape.js";
import { candidates, unionOf } from "./union.js";

const MAX_ISSUES = 100;

/** Lists what is wrong with a value. Far slower than a guard, so call it only after one has said no. */
export function explain(shape: Shape, value: unknown, shapes: Shapes, path = ""): Issue[] {
  const constraints = resolve(shape, shapes);
  const { type, allOf, anyOf, oneOf, not, contains, conditions, sweeps } = constraints;
  const fault = (message: string): Issue[] => [{ path, message }];
  const accepts = (member: Shape, part: unknown): boolean => fits(member, part, shapes);

  if (constraints.enum?.includes(value as Literal) === false) return fault(mustEqual(constraints.enum, value));
  if (!hasType(value, type)) return fault(mustHaveType([type], value));
  if (not !== undefined && accepts(not, value)) return fault("is not allowed");
  let broken = brokenBound(constraints, value);
  if (contains && Array.isArray(value)) {
    const found = value.filter((item) => accepts(contains.shape, item)).length;
    broken ??= within(found, contains.min, contains.max, " of the items that it has to contain", "have");
  }
  if (broken) return fault(broken);

  const issues = explainMembers(constraints, value, shapes, path);
  for (const member of allOf ?? []) issues.push(...explain(member, value, shapes, path));
  for (const condition of conditions ?? []) {
    issues.push(...explain(accepts(condition.if, value) ? condition.then : condition.else, value, shapes, path));
  }
  for (const sweep of sweeps ?? []) {
    for (const [key, member] of hasType(value, sweep.type)
      ? membersNotExempt(value as object, sweep.unless, accepts)
      : []) {
      if (issues.length < MAX_ISSUES) issues.push(...explain(sweep.shape, member, shapes, pointer(path, key)));
    }
  }
  if (anyOf) issues.push(...explainUnion(anyOf, value, shapes, path));
  if (oneOf) {
    // Each member is walked once: twice would double the work at every level of a recursive value.
    const known = oneOf.map((one) => [resolve(one, shapes), explain(one, value, shapes, path)] as const);
    const matching = known.filter(([, faults]) => faults.length === 0).length;
    if (matching > 1) issues.push(...fault("must match only one alternative"));
    if (matching === 0) issues.push(...explainUnion(oneOf, value, shapes, path, new Map(known)));
  }
  return issues.slice(0, MAX_ISSUES);
}

/** A guard's answer without a guard, for where size matters more than speed. */
export function fits(shape: Shape, value: unknown, shapes: Shapes): boolean {
  return explain(shape, value, shapes).length === 0;
}

function explainMembers(constraints: Constraints, value: unknown, shapes: Shapes, path: string): Issue[] {
  const issues: Issue[] = [];
  if (Array.isArray(value) && (constraints.prefixItems ?? constraints.items) !== undefined) {
    for (let index = 0; index < value.length && issues.length < MAX_ISSUES; index++) {
      const shape = constraints.prefixItems?.[index] ?? constraints.items ?? true;
      issues.push(...explain(shape, value[index], shapes, `${path}/${index}`));
    }
  } else if (isObject(value)) {
    for (const [key, member] of Object.entries(value)) {
      const shape = fieldOf(constraints, key) ?? constraints.rest ?? true;
      if (member === undefined || shape === true || issues.length >= MAX_ISSUES) continue;
      issues.push(...explain(shape, member, shapes, pointer(path, key)));
    }
    for (const key in constraints.required) {
      if (own(value, key) === undefined) issues.push({ path: pointer(path, key), message: "is required" });
    }
  }
  return issues;
}

function explainUnion(
  members: readonly Shape[],
  value: unknown,
  shapes: Shapes,
  path: string,
  known?: Map<Constraints, Issue[]>,
): Issue[] {
  const union = unionOf(members, shapes);
  const verdicts = candidates(union, value, shapes).map(
    (branch) => known?.get(branch) ?? explain(branch, value, shapes, path),
  );
  if (verdicts[0]) return verdicts.find((issues) => issues.length === 0) ?? verdicts[0];
  if (!union.tag || !isObject(value)) {
    const types = union.branches.map((branch) => branch.type);
    return [{ path, message: mustHaveType(types, value) }];
  }
  const named = own(value, union.tag.key);
  const message = named === undefined ? "is required" : mustEqual(union.tag.values, named);
  return [{ path: pointer(path, union.tag.key), message }];
}

function within(size: number, min = -Infinity, max = Infinity, unit = "", verb = "be"): string | undefined {
  if (size < min) return `must ${verb} at least ${min}${unit}`;
  return size > max ? `must ${verb} at most ${max}${unit}` : undefined;
}

export function brokenBound(bounds: Constraints, value: unknown): string | undefined {
  if (Array.isArray(value)) {
    if (bounds.uniqueItems && !hasUniqueItems(value)) return "must not have an item twice";
    return within(value.length, bounds.minItems, bounds.maxItems, " items long");
  }
  if (isObject(value) && (bounds.minProperties ?? bounds.maxProperties) !== undefined) {
    return within(membersOf(value).length, bounds.minProperties, bounds.maxProperties, " properties", "have");
  }
  if (typeof value === "number") {
    if (bounds.multipleOf && !isMultipleOf(value, bounds.multipleOf))
      return `must be a multiple of ${bounds.multipleOf}`;
    if (value <= (bounds.exclusiveMinimum ?? NaN)) return `must be more than ${bounds.exclusiveMinimum}`;
    if (value >= (bounds.exclusiveMaximum ?? NaN)) return `must be less than ${bounds.exclusiveMaximum}`;
    return within(value, bounds.minimum, bounds.maximum);
  }
  if (typeof value !== "string") return undefined;
  if (bounds.pattern && !matches(bounds.pattern, value)) return `must match /${bounds.pattern}/`;
  if ((bounds.minLength ?? bounds.maxLength) === undefined) return undefined;
  return within(codePoints(value), bounds.minLength, bounds.maxLength, " characters long");
}

export function mustEqual(allowed: readonly Literal[], value: unknown): string {
  if (allowed.length === 0) return "is not allowed";
  const list = allowed.map((literal) => JSON.stringify(literal)).join(", ");
  return `must be ${allowed.length > 1 ? "one of " : ""}${list}, not ${describe(value)}`;
}

export function mustHaveType(types: Constraints["type"][], value: unknown): string {
  const names = [...new Set(types.flat() as string[])].map(withArticle);
  return `must be ${names.join(" or ")}, not ${describe(value)}`;
}

function withArticle(type: string): string {
  return type === "null" ? type : `${/^[aio]/.test(type) ? "an" : "a"} ${type}`;
}

function describe(value: unknown): string {
  if (typeof value === "string") return value.length > 40 ? "a long string" : JSON.stringify(value);
  if (value === null || value === undefined || typeof value === "number" || typeof value === "boolean") {
    return String(value);
  }
  return withArticle(Array.isArray(value) ? "array" : typeof value);
}
