import { Ajv2020 } from "ajv/dist/2020.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { compareModels } from "../../generator/diff/compare-models.js";
import { toAnyDocument } from "../../generator/load/schema-document.js";
import { parseDefinitions } from "../../generator/model/definitions.js";
import { SEED } from "../support/arbitraries.js";
import { ref } from "../support/small-schema.js";

const SCALARS = [null, true, 0, 1, 2, 1.5, "", "a", "ab", "b"];
const some = (...values) => fc.constantFrom(...values);
const keywords = (required, optional) =>
  fc.record({ ...required, ...optional }, { requiredKeys: Object.keys(required), noNullPrototype: true });

function schemas(depth, leaves = []) {
  const scalar = fc.oneof(
    some({}, { type: "boolean" }, { type: ["string", "null"] }, { minLength: 1 }, ...leaves),
    keywords({ type: some("string") }, { minLength: some(1, 2), maxLength: some(1, 2), pattern: some("^a", "b") }),
    keywords(
      { type: some("integer", "number") },
      { minimum: some(0, 1), exclusiveMaximum: some(1, 2), multipleOf: some(1, 2) },
    ),
    keywords({ enum: fc.subarray(SCALARS, { minLength: 1, maxLength: 3 }) }),
  );
  if (depth === 0) return scalar;
  const inner = schemas(depth - 1, leaves);
  const pair = fc.tuple(inner, inner);
  const objects = (more) =>
    keywords(
      { type: some("object"), properties: keywords({}, { a: inner, b: inner }) },
      { required: fc.subarray(["a", "b"]), ...more },
    );
  return fc.oneof(
    scalar,
    objects(),
    objects({ additionalProperties: fc.oneof(some(false), inner) }),
    objects({
      patternProperties: keywords({ "^a": inner }),
      dependentRequired: some({ a: ["b"] }),
      maxProperties: some(1),
    }),
    objects({ allOf: fc.tuple(inner), unevaluatedProperties: some(false) }),
    keywords({ type: some("array") }, { items: inner, minItems: some(1, 2), uniqueItems: some(true) }),
    keywords({ type: some("array") }, { items: inner, prefixItems: fc.tuple(inner) }),
    // Apart, because Ajv accepts an empty array where `contains` stands beside `prefixItems`.
    keywords({ type: some("array"), contains: inner }),
    ...["anyOf", "oneOf", "allOf"].map((keyword) => keywords({ [keyword]: pair })),
    keywords({ not: inner }),
    keywords({ if: inner, then: inner }, { else: inner }),
  );
}

/** The places of a schema at which `replacement` fits: each schema in it, and each keyword to leave out. */
function edits(schema, replacement) {
  if (typeof schema !== "object") return [replacement];
  const inside = ([key, value]) => {
    if (/^(anyOf|oneOf|allOf|prefixItems)$/.test(key))
      return [
        [...value, replacement],
        ...value.flatMap((one, index) => edits(one, replacement).map((edit) => value.with(index, edit))),
      ];
    if (/^(properties|patternProperties)$/.test(key)) {
      const without = Object.keys(value).map((name) => ({ ...value, [name]: undefined }));
      return [
        ...without,
        { b: replacement, ...value },
        ...Object.keys(value).flatMap((name) =>
          edits(value[name], replacement).map((edit) => ({ ...value, [name]: edit })),
        ),
      ];
    }
    return /^(items|not|if|then|else|contains|additionalProperties)$/.test(key) ? edits(value, replacement) : [];
  };
  return [
    replacement,
    ...Object.entries(schema).flatMap((entry) =>
      [undefined, ...inside(entry)].map((value) => ({ ...schema, [entry[0]]: value })),
    ),
  ];
}

const SIMPLE = [...SCALARS, [], {}, [1], ["a"], { a: 1 }, { a: "a" }, { b: 1 }];
const VALUES = [
  ...SIMPLE,
  ...SIMPLE.flatMap((a) => [[a], { a }, { b: a }, ...SIMPLE.flatMap((b) => [[a, b], { a, b }])]),
];

/** Whether the value fits, with each of its fields declared by every schema of objects that it is checked against. */
function declaredOnly(schema) {
  if (typeof schema !== "object") return schema;
  const { properties, items, prefixItems, additionalProperties, anyOf, oneOf, allOf = [], $ref } = schema;
  const fields =
    properties && Object.fromEntries(Object.entries(properties).map(([name, one]) => [name, declaredOnly(one)]));
  const unions = [anyOf, oneOf].flatMap((union) =>
    union ? { anyOf: union.map((one) => ({ allOf: [one, declaredOnly(one)] })) } : [],
  );
  return {
    properties: fields ?? {},
    additionalProperties:
      unions.length + allOf.length > 0 && !properties
        ? true
        : $ref
          ? true
          : declaredOnly(additionalProperties ?? false),
    ...(items && !prefixItems && { items: declaredOnly(items) }),
    ...($ref && { $ref: `${$ref}Declared` }),
    allOf: [true, ...unions, ...allOf.map(declaredOnly)],
  };
}

const ajv = new Ajv2020({ strict: false, validateSchema: false, meta: false, code: { optimize: false } });
const checkOf = ($defs, ...allOf) =>
  ajv.compile({ allOf, $defs: { ...$defs, PartDeclared: declaredOnly($defs.Part) } });
const modelOf = ($defs) => ({ methods: [], definitions: parseDefinitions(toAnyDocument({ $defs }, "schema", [])) });

test("a change that is said to spare senders, or receivers, turns no value with declared fields invalid", () => {
  const versions = fc
    .tuple(schemas(2, [ref("Part"), ref("Part")]), schemas(1), schemas(1), fc.nat(), some("Whole", "Whole", "Part"))
    .map(([Whole, Part, replacement, pick, name]) => {
      const before = JSON.parse(JSON.stringify({ Whole, Part }));
      const choices = edits(before[name], replacement);
      return [before, JSON.parse(JSON.stringify({ ...before, [name]: choices[pick % choices.length] }))];
    });
  let spared = 0;
  const holds = ([before, after]) => {
    const changes = compareModels(modelOf(before), modelOf(after));
    for (const [flag, from, to] of [
      ["breaksSender", before, after],
      ["breaksReceiver", after, before],
    ]) {
      if (changes.some((change) => change[flag])) continue;
      if (changes.length > 0) spared++;
      const [was, is] = [checkOf(from, from.Whole, declaredOnly(from.Whole)), checkOf(to, to.Whole)];
      expect(VALUES.filter((value) => was(value) && !is(value)).slice(0, 1), flag).toEqual([]);
    }
  };
  fc.assert(fc.property(versions, holds), { seed: SEED, numRuns: 500 });
  expect(spared).toBeGreaterThan(100);
});
