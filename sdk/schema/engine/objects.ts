import { isObject, own } from "../../../runtime/validate/guards.js";
import { checkMember, forType, type Check, type Evaluated, type Reader } from "./check.js";
import type { Keywords, Subschema } from "./dialect.js";
import { fault, toIssue, type Fault } from "./fault.js";

type Fields = Record<string, unknown>;

function entriesOf<T>(map: Record<string, T> = {}): [string, T][] {
  return Object.entries(map).filter(([, member]) => member !== undefined);
}

/** Applies to each property the check that `choose` gives for its name. An `undefined` one is absent, as in JSON. */
export function eachProperty(
  reader: Reader,
  choose: (name: string, evaluated?: Evaluated) => Check | false,
): Check<Fields> {
  return (object, evaluated) => {
    const names = Object.keys(object);
    reader.spend(names.length * 2);
    for (const name of names) {
      const check = choose(name, evaluated);
      const found = check && object[name] !== undefined && checkMember(check, name, object[name], evaluated);
      if (found) return found;
    }
    return undefined;
  };
}

function declaredCheck(properties: Record<string, Subschema>, { read, spend }: Reader): Check<Fields> {
  // Tags come first, so that the wrong branch of a union is left before anything deep in it is checked.
  const rank = (schema: Subschema): number => (isObject(schema) && ("const" in schema || schema.enum) ? 0 : 1);
  const fields = entriesOf(properties)
    .sort(([, a], [, b]) => rank(a) - rank(b))
    .map(([name, schema]) => ({ name, check: read(schema) }));
  return (object, evaluated) => {
    spend(fields.length / 4);
    for (const { name, check } of fields) {
      const member = own(object, name);
      const found = member !== undefined && checkMember(check, name, member, evaluated);
      if (found) return found;
    }
    return undefined;
  };
}

function requiredCheck(names: string[], { spend }: Reader): Check<Fields> {
  return (object) => {
    spend(names.length / 4);
    for (const name of names) if (own(object, name) === undefined) return fault("is required", name);
    return undefined;
  };
}

function namesCheck(check: Check, reader: Reader): Check<Fields> {
  const each = eachProperty(reader, (name) => () => {
    const found = check(name);
    return found && fault(`has a name that ${toIssue(found).message}`);
  });
  // To look at a name is not to evaluate its property.
  return (object) => each(object);
}

export function objectCheck(keywords: Keywords, reader: Reader): Check | undefined {
  const { properties, required, additionalProperties, propertyNames = true } = keywords;
  const { read, matcher, spend } = reader;
  const patterns = entriesOf(keywords.patternProperties).map(([text, one]) => [matcher(text), read(one)] as const);
  const rest = additionalProperties !== undefined && read(additionalProperties);
  const declared = new Set(entriesOf(properties).map(([name]) => name));
  const isDeclared = (name: string): boolean => declared.has(name) || patterns.some(([pattern]) => pattern.test(name));
  const given =
    (name: string, check: Check<Fields>): Check<Fields> =>
    (object, evaluated): Fault | undefined => {
      spend(1);
      return own(object, name) === undefined ? undefined : check(object, evaluated);
    };
  return forType(isObject, [
    properties && declaredCheck(properties, reader),
    required && requiredCheck(required, reader),
    propertyNames !== true && namesCheck(read(propertyNames), reader),
    ...patterns.map(([pattern, check]) => eachProperty(reader, (name) => pattern.test(name) && check)),
    rest && eachProperty(reader, (name) => !isDeclared(name) && rest),
    ...entriesOf(keywords.dependentRequired).map(([name, names]) => given(name, requiredCheck(names, reader))),
    ...entriesOf(keywords.dependentSchemas).map(([name, schema]) => given(name, read(schema))),
  ]);
}
