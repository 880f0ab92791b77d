import type { Dialect, Subschema } from "./dialect.js";
import type { Fault } from "./fault.js";

/** The names or indexes of a value's members that some keyword has looked at. Kept only for `unevaluated…`. */
export type Evaluated = Set<string | number>;

/** Gives the first fault of a value, if it has one. */
export type Check<Value = unknown> = (value: Value, evaluated?: Evaluated) => Fault | undefined;

/** The checks for some keywords. A keyword that the schema does not have leaves a gap. */
export type Checks<Value = unknown> = (Check<Value> | false | undefined)[];

export interface Matcher {
  test(text: string): boolean;
}

/** Counts work, in steps of about one keyword on one value. Throws a `RangeError` once there has been too much. */
export type Spend = (steps: number) => void;

/** What the keywords need of the reader of the whole schema. */
export interface Reader {
  readonly dialect: Dialect;
  readonly read: (schema: Subschema) => Check;
  readonly matcher: (pattern: string) => Matcher;
  readonly spend: Spend;
}

export function inTurn<Value>(gapped: Checks<Value>): Check<Value> | undefined {
  const checks = gapped.filter(Boolean) as Check<Value>[];
  if (checks.length < 2) return checks[0];
  return (value, evaluated) => {
    for (let index = 0; index < checks.length; index++) {
      const fault = checks[index]!(value, evaluated);
      if (fault) return fault;
    }
    return undefined;
  };
}

/** Most keywords speak of one type, and say nothing of other values. */
export function forType<Value>(is: (value: unknown) => value is Value, checks: Checks<Value>): Check | undefined {
  const check = inTurn(checks);
  return check && ((value, evaluated) => (is(value) ? check(value, evaluated) : undefined));
}

/** Checks one member of an object or an array. */
export function checkMember(
  check: Check,
  key: string | number,
  member: unknown,
  evaluated?: Evaluated,
): Fault | undefined {
  evaluated?.add(key);
  const fault = check(member);
  fault?.keys.push(key);
  return fault;
}

/** Runs a check with a record of its own, which counts only if the check passes. */
export function apart(
  check: Check,
  value: unknown,
  evaluated: Evaluated | undefined,
  own = evaluated && new Set(),
): Fault | undefined {
  const fault = check(value, own as Evaluated | undefined);
  if (!fault && evaluated) for (const key of own!) evaluated.add(key as string);
  return fault;
}
