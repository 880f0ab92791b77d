// Reads a JSON Schema into closures, one for each keyword. That needs no `eval` and next to no time, and what it
// gives is fast enough that no compiler has to take over.
import { jsonCopy } from "../../../runtime/transport/json-copy.js";
import { isObject } from "../../../runtime/validate/guards.js";
import type { Issue } from "../../../runtime/validate/issues.js";
import { compilePattern } from "../../../runtime/validate/keywords.js";
import { clipped } from "../limits.js";
import type { JsonSchema } from "../types.js";
import { arrayCheck } from "./arrays.js";
import type { Check, Matcher, Reader, Spend } from "./check.js";
import { combinationChecks, withUnevaluated } from "./combinations.js";
import {
  dialectAt,
  dialectOf,
  isSubschema,
  keywordsOf,
  subschemasOf,
  type Dialect,
  type Subschema,
} from "./dialect.js";
import { fault, toIssue, type Fault } from "./fault.js";
import { objectCheck } from "./objects.js";
import { References } from "./references.js";
import { valueChecks } from "./values.js";

/** Unions that refer to themselves can take time that doubles with each level of a value, so work is counted. */
const STEPS_FOR_ANY_VALUE = 2_000_000;

export interface ReadOptions {
  /** The further steps that a check may take for each character of the value's JSON. */
  stepsPerCharacter?: number;
  matcher?: (pattern: string) => Matcher;
}

/** A reference to a meta-schema asks for a schema, which is whatever can be read as one. */
function metaCheck(dialect: Dialect, spend: Spend): Check {
  const visit = (schema: JsonSchema): void => {
    spend(100);
    keywordsOf(schema, dialect);
    subschemasOf(schema).forEach(visit);
  };
  return (value) => {
    try {
      if (isObject(value)) visit(value);
      return isSubschema(value) ? undefined : fault("must be a schema");
    } catch (error) {
      if (error instanceof RangeError) throw error;
      return fault(`must be a schema, but ${(error as Error).message}`);
    }
  };
}

/**
 * Throws if the schema cannot be used. The result gives a value's first issue, or throws a `RangeError` if finding
 * out takes too much work.
 */
export function readSchema(
  root: JsonSchema,
  { stepsPerCharacter = 16, matcher = compilePattern }: ReadOptions = {},
): (value: unknown) => Issue | undefined {
  const dialect = dialectOf(root);
  const references = new References(root, dialect);
  const checks = new Map<Subschema, Check>();
  /** The resources that the running check has entered, outermost first. */
  const scope: string[] = [];
  // In a variable, each fraction would be a new object on the heap.
  const left = { steps: STEPS_FOR_ANY_VALUE };
  /** Measured only once the steps for any value are used up. */
  let unmeasured: unknown;

  function spend(cost: number): void {
    if ((left.steps -= cost) >= 0) return;
    left.steps += (JSON.stringify(unmeasured)?.length ?? 0) * stepsPerCharacter;
    unmeasured = undefined;
    if (left.steps < 0) throw new RangeError("the limit on the work of one check was reached");
  }

  function follow(reference: string, from: JsonSchema, isDynamic: boolean): Check {
    const [target, anchor] = references.resolve(reference, from);
    if (target === undefined) {
      const meta = dialectAt(reference);
      if (meta) return metaCheck(meta, spend);
      throw new Error(`the $ref ${JSON.stringify(reference)} leads to nothing inside the schema, and is never fetched`);
    }
    const check = read(target);
    if (!isDynamic || anchor === undefined) return check;
    return (value, evaluated) => {
      spend(scope.length);
      const outermost = scope.map((base) => references.dynamicAnchors.get(`${base}#${anchor}`)).find(Boolean);
      return read(outermost ?? target)(value, evaluated);
    };
  }

  function checkOf(schema: Subschema): Check | undefined {
    if (typeof schema === "boolean") return schema ? undefined : () => fault("is not allowed");
    const keywords = keywordsOf(schema, dialect);
    const { $ref, $dynamicRef } = keywords;
    const parts = [
      ...valueChecks(keywords, reader),
      objectCheck(keywords, reader),
      arrayCheck(keywords, reader),
      $ref !== undefined && follow($ref, schema, false),
      $dynamicRef !== undefined && follow($dynamicRef, schema, true),
      ...combinationChecks(keywords, reader),
    ];
    const check = withUnevaluated(parts, keywords, reader);
    if (!check || references.dynamicAnchors.size === 0) return check;
    const base = references.baseOf(schema);
    return (value, evaluated) => {
      scope.push(base);
      const found = check(value, evaluated);
      scope.pop();
      return found;
    };
  }

  /** The schemas still to be read. Going through a list, a long chain of references cannot overflow the stack. */
  const unread: (() => void)[] = [];

  function read(schema: Subschema): Check {
    if (!checks.has(schema)) {
      let check: Check | undefined;
      unread.push(() => (check = checkOf(schema)));
      const isNullable = isObject(schema) && schema.nullable === true;
      checks.set(schema, (value, evaluated) => {
        spend(1);
        return isNullable && value === null ? undefined : check?.(value, evaluated);
      });
    }
    return checks.get(schema)!;
  }

  const reader: Reader = { dialect, read, spend, matcher };
  const check = read(root);
  for (const anchored of references.dynamicAnchors.values()) read(anchored);
  while (unread.length > 0) unread.pop()!();

  function firstFault(value: unknown): Fault | undefined {
    left.steps = STEPS_FOR_ANY_VALUE;
    unmeasured = value;
    try {
      return check(value);
    } finally {
      unmeasured = undefined;
      if (scope.length > 0) scope.length = 0;
    }
  }

  return (value) => {
    let found = firstFault(value);
    // A handler's result may hold a Date or the like, which its receiver sees as JSON.
    if (isObject(found?.value) && typeof found.value.toJSON === "function")
      found = firstFault(jsonCopy(value as object));
    return found && clipped(toIssue(found));
  };
}
