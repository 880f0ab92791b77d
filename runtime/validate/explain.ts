import { codePoints, isObject, own } from "./guards.js";
import { pointer, type Issue } from "./issues.js";
import { fieldOf, hasType, resolve, type Constraints, type Literal, type Shape, type Shapes } from "./shape.js";
import { candidates, unionOf } from "./union.js";

const MAX_ISSUES = 100;

/** Lists what is wrong with a value. Far slower than a guard, so call it only after one has said no. */
export function explain(shape: Shape, value: unknown, shapes: Shapes, path = ""): Issue[] {
  const constraints = resolve(shape, shapes);
  const { type, allOf, anyOf, oneOf, not } = constraints;
  const fault = (message: string): Issue[] => [{ path, message }];
  const accepts = (member: Shape): boolean => explain(member, value, shapes).length === 0;

  if (constraints.enum?.includes(value as Literal) === false) return fault(mustEqual(constraints.enum, value));
  if (!hasType(value, type)) return fault(mustHaveType([type], value));
  if (not !== undefined && accepts(not)) return fault("is not allowed");
  const broken = brokenBound(constraints, value);
  if (broken) return fault(broken);

  const issues = explainMembers(constraints, value, shapes, path);
  for (const member of allOf ?? []) issues.push(...explain(member, value, shapes, path));
  if (anyOf) issues.push(...explainUnion(anyOf, value, shapes, path));
  if (oneOf) {
    const ambiguous = oneOf.filter(accepts).length > 1;
    issues.push(...(ambiguous ? fault("must match only one alternative") : explainUnion(oneOf, value, shapes, path)));
  }
  return issues.slice(0, MAX_ISSUES);
}

function explainMembers(constraints: Constraints, value: unknown, shapes: Shapes, path: string): Issue[] {
  const issues: Issue[] = [];
  if (Array.isArray(value) && constraints.items !== undefined) {
    for (let index = 0; index < value.length && issues.length < MAX_ISSUES; index++) {
      issues.push(...explain(constraints.items, value[index], shapes, `${path}/${index}`));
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

function explainUnion(members: readonly Shape[], value: unknown, shapes: Shapes, path: string): Issue[] {
  const union = unionOf(members, shapes);
  const verdicts = candidates(union, value, shapes).map((branch) => explain(branch, value, shapes, path));
  if (verdicts[0]) return verdicts.find((issues) => issues.length === 0) ?? verdicts[0];
  if (!union.tag || !isObject(value)) {
    const types = union.branches.map((branch) => branch.type);
    return [{ path, message: mustHaveType(types, value) }];
  }
  const named = own(value, union.tag.key);
  const message = named === undefined ? "is required" : mustEqual(union.tag.values, named);
  return [{ path: pointer(path, union.tag.key), message }];
}

function brokenBound(bounds: Constraints, value: unknown): string | undefined {
  const within = (size: number, min = -Infinity, max = Infinity, unit = ""): string | undefined =>
    size < min ? `must be at least ${min}${unit}` : size > max ? `must be at most ${max}${unit}` : undefined;

  if (Array.isArray(value)) return within(value.length, bounds.minItems, bounds.maxItems, " items long");
  if (typeof value === "number") {
    if (value <= (bounds.exclusiveMinimum ?? NaN)) return `must be more than ${bounds.exclusiveMinimum}`;
    if (value >= (bounds.exclusiveMaximum ?? NaN)) return `must be less than ${bounds.exclusiveMaximum}`;
    return within(value, bounds.minimum, bounds.maximum);
  }
  if (typeof value !== "string") return undefined;
  if (bounds.pattern && !new RegExp(bounds.pattern, "u").test(value)) return `must match /${bounds.pattern}/`;
  if ((bounds.minLength ?? bounds.maxLength) === undefined) return undefined;
  return within(codePoints(value), bounds.minLength, bounds.maxLength, " characters long");
}

function mustEqual(allowed: readonly Literal[], value: unknown): string {
  if (allowed.length === 0) return "is not allowed";
  const list = allowed.map((literal) => JSON.stringify(literal)).join(", ");
  return `must be ${allowed.length > 1 ? "one of " : ""}${list}, not ${describe(value)}`;
}

function mustHaveType(types: Constraints["type"][], value: unknown): string {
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
