import { isObject } from "../../../runtime/validate/guards.js";
import { eachItem } from "./arrays.js";
import { apart, forType, inTurn, type Check, type Checks, type Evaluated, type Reader } from "./check.js";
import type { Keywords } from "./dialect.js";
import { fault, likeliest, type Fault } from "./fault.js";
import { eachProperty } from "./objects.js";

function unionCheck(branches: Check[], isExclusive: boolean): Check {
  return (value, evaluated) => {
    const faults: Fault[] = [];
    for (const branch of branches) {
      const found = apart(branch, value, evaluated);
      if (found) faults.push(found);
      else if (!isExclusive && !evaluated) return undefined;
    }
    const passed = branches.length - faults.length;
    if (passed === 0) return likeliest(faults);
    return isExclusive && passed > 1 ? fault("must match only one alternative") : undefined;
  };
}

/** The keywords that apply other schemas to the same value. */
export function combinationChecks(keywords: Keywords, { read }: Reader): Checks {
  const { allOf = [], anyOf, oneOf } = keywords;
  const [not, condition, then, otherwise] = [keywords.not, keywords.if, keywords.then, keywords.else].map((schema) =>
    schema === undefined ? undefined : read(schema),
  );
  return [
    ...allOf.map(read),
    anyOf && unionCheck(anyOf.map(read), false),
    oneOf && unionCheck(oneOf.map(read), true),
    not && ((value) => (not(value) ? undefined : fault("is not allowed"))),
    condition && ((value, evaluated) => (apart(condition, value, evaluated) ? otherwise : then)?.(value, evaluated)),
  ];
}

/** Follows the other keywords of a schema with those for the members that none of them has looked at. */
export function withUnevaluated(others: Checks, keywords: Keywords, reader: Reader): Check | undefined {
  const [properties, items] = [keywords.unevaluatedProperties, keywords.unevaluatedItems].map((schema) => {
    const check = schema !== undefined && reader.read(schema);
    return check && ((key: string | number, evaluated?: Evaluated) => !evaluated!.has(key) && check);
  });
  const check = inTurn([
    ...others,
    properties && forType(isObject, [eachProperty(reader, properties)]),
    items && forType<unknown[]>(Array.isArray, [eachItem(reader, items)]),
  ]);
  return properties || items ? (value, evaluated) => apart(check!, value, evaluated, new Set()) : check;
}
