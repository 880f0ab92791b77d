import fc from "fast-check";

export const SEED = 20261220;

const anyJson = fc.jsonValue({ maxDepth: 1 }).map((value) => JSON.parse(JSON.stringify(value)));
const someText = fc.string({ maxLength: 8 });

/** For each definition, an arbitrary whose values are nearly always valid. */
export function arbitrariesOf(definitions) {
  const nameOf = ($ref) => $ref.split("/").slice(2).join("/");
  const schemaAt = (path) => path.split("/").reduce((parent, key) => parent?.[key], definitions) ?? true;
  const cache = new Map();
  const named = (name, depth) => {
    const key = `${name} ${depth}`;
    // Any JSON branches at every level, and a few levels show all that many would.
    const step = name === "JSONValue" ? 3 : 1;
    if (!cache.has(key)) cache.set(key, depth > 9 ? fc.constant({}) : of(schemaAt(name), depth + step));
    return cache.get(key);
  };
  const ofType = (type, schema, depth) => {
    const { minimum: min, maximum: max, properties = {}, required = [], additionalProperties: rest } = schema;
    if (type === "string")
      return schema.pattern ? fc.oneof(someText, fc.stringMatching(new RegExp(schema.pattern))) : someText;
    if (type === "boolean") return fc.boolean();
    if (type === "null") return fc.constant(null);
    if (type === "integer") return fc.integer({ min: Math.max(min ?? -9, -9), max: Math.min(max ?? 999, 999) });
    if (type === "number") return fc.integer({ min: (min ?? -9) * 4, max: (max ?? 99) * 4 }).map((n) => n / 4);
    if (type === "array") return fc.array(of(schema.items ?? {}, depth), { maxLength: 3 });
    const keys = [...new Set([...Object.keys(properties), ...required])];
    const members = keys.map((key) => [key, of(properties[key] ?? rest ?? true, depth)]);
    const declared = fc.record(Object.fromEntries(members), { requiredKeys: required });
    const others =
      rest && !schema.propertyNames?.anyOf
        ? fc.dictionary(fc.constantFrom("a", "b"), of(rest, depth))
        : fc.constant({});
    return fc.tuple(others, declared).map((parts) => Object.assign({}, ...parts));
  };
  const of = (schema, depth) => {
    if (schema === true) return anyJson;
    if (schema.$ref) return named(nameOf(schema.$ref), depth);
    if ("const" in schema) return fc.constant(schema.const);
    if (schema.enum) return fc.constantFrom(...schema.enum);
    const { allOf = [], anyOf, oneOf, ...own } = schema;
    const union = anyOf ?? oneOf;
    const parts = [
      ...allOf.map((part) => of(part, depth)),
      ...(union ? [fc.oneof(...union.map((one) => of(one, depth)))] : []),
    ];
    if (parts.length > 0 && own.properties) parts.push(of(own, depth));
    if (parts.length > 0)
      return parts.length === 1 ? parts[0] : fc.tuple(...parts).map((all) => Object.assign({}, ...all));
    return schema.type ? fc.oneof(...[schema.type].flat().map((type) => ofType(type, schema, depth))) : anyJson;
  };
  return (name) => named(name, 0);
}

const REPLACEMENTS = [undefined, null, true, 0, -1, 1.5, 1e9, "", "text", [], [1], ["a"], {}, { type: "text" }];

function placesIn(value, path = []) {
  const members = typeof value === "object" && value !== null ? Object.entries(value) : [];
  return [path, ...members.flatMap(([key, member]) => placesIn(member, [...path, key]))];
}

/** The same values, each with one part removed or replaced. */
export function damaged(arbitrary) {
  return fc.tuple(arbitrary, fc.nat(), fc.constantFrom(...REPLACEMENTS)).map(([value, pick, replacement]) => {
    const holder = { value: structuredClone(value) };
    const places = placesIn(holder.value, ["value"]);
    const path = places[pick % places.length];
    path.slice(0, -1).reduce((parent, key) => parent[key], holder)[path.at(-1)] = replacement;
    return JSON.parse(JSON.stringify(holder)).value ?? null;
  });
}
