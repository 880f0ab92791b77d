import fc from "fast-check";

export const SEED = 20261220;

const anyJson = fc.jsonValue({ maxDepth: 1 }).map((value) => JSON.parse(JSON.stringify(value)));
const someText = fc.string({ maxLength: 8 });

/** For each definition, an arbitrary whose values are nearly always valid. */
export function arbitrariesOf(definitions) {
  const nameOf = ($ref) => $ref.split("/").at(-1);
  const cache = new Map();
  const named = (name, depth) => {
    const key = `${name} ${depth}`;
    if (!cache.has(key)) cache.set(key, depth > 9 ? fc.constant({}) : of(definitions[name], depth + 1));
    return cache.get(key);
  };
  const ofType = (type, schema, depth) => {
    const { minimum: min, maximum: max, properties = {}, required = [], additionalProperties: rest } = schema;
    if (type === "string") return someText;
    if (type === "boolean") return fc.boolean();
    if (type === "null") return fc.constant(null);
    if (type === "integer") return fc.integer({ min: min ?? -9, max: max ?? 999 });
    if (type === "number") return fc.integer({ min: (min ?? -9) * 4, max: (max ?? 99) * 4 }).map((n) => n / 4);
    if (type === "array") return fc.array(of(schema.items ?? {}, depth), { maxLength: 3 });
    const members = Object.entries(properties).map(([key, member]) => [key, of(member, depth)]);
    const declared = fc.record(Object.fromEntries(members), {
      requiredKeys: required.filter((key) => key in properties),
    });
    const others = rest ? fc.dictionary(fc.constantFrom("a", "b"), of(rest, depth)) : fc.constant({});
    return fc.tuple(others, declared).map((parts) => Object.assign({}, ...parts));
  };
  const of = (schema, depth) => {
    if (schema === true) return anyJson;
    if (schema.$ref) return named(nameOf(schema.$ref), depth);
    if ("const" in schema) return fc.constant(schema.const);
    if (schema.enum) return fc.constantFrom(...schema.enum);
    if (schema.anyOf) return fc.oneof(...schema.anyOf.map((member) => of(member, depth)));
    if (schema.allOf) {
      return fc.tuple(...schema.allOf.map((part) => of(part, depth))).map((parts) => Object.assign({}, ...parts));
    }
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
