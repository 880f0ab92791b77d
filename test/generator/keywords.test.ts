import { Ajv } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { toAnyDocument } from "../../generator/load/schema-document.js";
import { parseDefinitions } from "../../generator/model/definitions.js";
import { explain } from "../../runtime/validate/explain.js";
import { SEED } from "../support/arbitraries.js";
import { EVERY_KEYWORD } from "../support/keywords.js";
import { generateExtension, object, ref } from "../support/small-schema.js";

const [string, number] = [{ type: "string" }, { type: "number" }];

const DRAFT_07 = {
  Pair: { items: [number, string], additionalItems: { type: "null" } },
  Needs: { dependencies: { a: ["b"], b: { properties: { a: string } } } },
};

const { value: values } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 2 },
    fc.constantFrom(1, 1.5, 0.3, "a", null),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(fc.constantFrom("a", "b", "bc", "c"), tie("value"), { maxKeys: 3, noNullPrototype: true }),
  ),
}));

test.for([
  ["2020-12", Ajv2020, { $defs: EVERY_KEYWORD }],
  ["draft-07", Ajv, { $schema: "http://json-schema.org/draft-07/schema#", $defs: DRAFT_07 }],
])("guards and shapes give Ajv's verdict on the keywords of %s", async ([, Oracle, schema]) => {
  const { verdicts } = await generateExtension(schema);
  const ajv = new Oracle({ strict: false }).addSchema(schema, "it");
  const samples = fc.sample(values, { seed: SEED, numRuns: 1500 });
  for (const name of Object.keys(schema.$defs)) {
    const accepts = ajv.getSchema(`it#/$defs/${name}`);
    expect(
      samples.filter((value) => verdicts(name, value).includes(!accepts(value))),
      name,
    ).toEqual([]);
    expect(new Set(samples.map((value) => accepts(value))).size, name).toBe(2);
  }
});

function warningsFor($defs, root = {}) {
  const warnings = [];
  parseDefinitions(toAnyDocument({ ...root, $defs }, "in.json", []), { warnings, tolerant: true });
  return warnings;
}

test("unknown annotations pass in silence, and a near miss of a keyword does not", () => {
  const annotated = { "x-type": 1, discriminator: {}, $schema: "any", example: 1, id: "a", nullable: true };
  expect(warningsFor({ A: annotated })).toEqual([]);
  expect(warningsFor({ A: { requried: [], minlength: 1, additionalItems: false } })).toEqual([
    'in.json at /$defs/A/additionalItems: "additionalItems" is ignored: 2020-12 does not have it',
    'in.json at /$defs/A/minlength: "minlength" is no keyword and is ignored; did you mean "minLength"?',
    'in.json at /$defs/A/requried: "requried" is no keyword and is ignored; did you mean "required"?',
  ]);
  const meant = warningsFor({ A: { maxlength: 1, max_properties: 1 } }).map((warning) => warning.split(" ").at(-1));
  expect(meant).toEqual(['"maxProperties"?', '"maxLength"?']);
});

test("a dangling $ref accepts anything, unless that could refuse a valid value", () => {
  const A = object({ a: ref("Gone") });
  expect(warningsFor({ A })).toEqual([expect.stringMatching(/properties\/a\/\$ref: .* anything is accepted/)]);
  for (const B of [{ not: ref("A") }, { oneOf: [ref("A"), number] }, { if: ref("A"), then: false }]) {
    expect(() => warningsFor({ A, B })).toThrow("is dangling");
  }
});

test("a fault deep in a recursive oneOf is found in one walk", () => {
  const shapes = { List: { oneOf: ["number", { type: "array", items: "List" }] } };
  const nested = JSON.parse(`${"[".repeat(60)}[1], "a"${"]".repeat(60)}`);
  expect(explain("List", nested, shapes)).toEqual([
    { path: `${"/0".repeat(59)}/1`, message: 'must be a number or an array, not "a"' },
  ]);
});

test("references that double at every step stay small", () => {
  const step = (index) => ref(`A/properties/p${index + 1}`);
  const steps = Array.from({ length: 40 }, (_, index) => [`p${index}`, object({ l: step(index), r: step(index) })]);
  const A = { properties: { ...Object.fromEntries(steps), p40: number } };
  expect(JSON.stringify([...parseDefinitions(toAnyDocument({ $defs: { A } }, "", []))]).length).toBeLessThan(5e6);
});
