import fc from "fast-check";
import { CfWorkerJsonSchemaValidator } from "mcpgen/client";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { compilePattern } from "../../runtime/validate/keywords.js";
import { boundedPattern } from "../../sdk/schema/engine/bounded-pattern.js";
import { preparePeerSchema } from "../../sdk/schema/peer-schema.js";

function verdictOn(schema, value) {
  const report = vi.fn();
  const { ok } = preparePeerSchema(schema, { what: "It", report }).check(value);
  return report.mock.calls[0]?.[0].message ?? ok;
}

test("a bounded pattern matches what a RegExp matches", () => {
  const piece = fc.constantFrom(
    ...String.raw`a b . 😀 [ab] [^a] [\]-] \w \d \b \B ^ $ \p{L} \u{61} \x61 \u0062 \ud83d\ude00 \: \0 { } ] |`.split(
      " ",
    ),
  );
  const quantifier = fc.constantFrom("", "", "", "*", "+", "?", "*?", "{2}", "{0,2}", "{1,}", "{0}");
  const opening = fc.constantFrom("(", "(?:", "(?=", "(?!", "(?<=", "(?<!", "(?<n>");
  const sequence = (part) =>
    fc.array(fc.tuple(part, quantifier), { maxLength: 3 }).map((parts) => parts.flat().join(""));
  const grouping = (inner) =>
    fc.oneof(
      piece,
      fc.tuple(opening, sequence(inner)).map(([open, body]) => `${open}${body})`),
    );
  const text = fc.string({ unit: fc.constantFrom(..."aab1:{] "), maxLength: 5 });
  const same = (pattern, texts) => {
    let native;
    try {
      native = compilePattern(pattern);
    } catch {
      return;
    }
    const bounded = boundedPattern(pattern, () => {});
    for (const one of texts) expect(bounded.test(one), one).toBe(native.test(one));
  };
  const numRuns = 20 * Number(process.env.SCHEMA_RUNS ?? 60);
  fc.assert(fc.property(sequence(grouping(grouping(piece))), fc.array(text, { minLength: 5 }), same), {
    numRuns,
    seed: 1,
  });
  for (const pattern of ["^.$", "^\\:?.$", "^😀+$", "^\\ud83d\\ude00{2}$", "^[😀]"]) same(pattern, ["😀", "😀😀"]);
});

test.for(["^(a+)+$", "^(a|a)*$", "^(a*)*b", "a*a*a*a*a*a*a*a*b", "^(?=(a+)+$)"])("%s is decided", (pattern) => {
  const text = `${"a".repeat(5000)}!`;
  expect(verdictOn({ pattern }, text)).toBe(false);
  expect(verdictOn({ patternProperties: { [pattern]: false }, additionalProperties: true }, { [text]: 1 })).toBe(true);
});

test("the patterns that Zod lists are checked in a long result", () => {
  const schema = z.toJSONSchema(z.array(z.object({ email: z.email(), id: z.uuid(), at: z.iso.datetime() })));
  const row = { email: "someone@example.com", id: crypto.randomUUID(), at: new Date().toISOString() };
  expect(verdictOn(schema, Array(2000).fill(row))).toBe(true);
  expect(verdictOn(schema, [row, { ...row, email: "a..b@example.com" }])).toBe(false);
});

test("a long value buys its patterns no more time", () => {
  const schema = { properties: { a: { pattern: "((){2000}){500}" } } };
  expect(verdictOn(schema, { a: "", padding: "x".repeat(2e7) })).toContain("limit on the work");
});

test("CfWorkerJsonSchemaValidator takes a tuple in a schema that names no dialect", async () => {
  const check = await new CfWorkerJsonSchemaValidator().getValidator({ items: [{ type: "string" }] });
  expect([check(["a", 1]).valid, check([1]).valid]).toEqual([true, false]);
});

const doubling = Object.fromEntries(
  Array.from({ length: 60 }, (_, n) => [n, n ? { allOf: Array(2).fill({ $ref: `#/$defs/${n - 1}` }) } : {}]),
);

test.for([
  ["a backreference", { pattern: "^(a*)*\\1b" }, "cannot be bounded"],
  ["an endless repeat", { pattern: "((){99999}){99999}" }, "limit on the work"],
  ["classes that are slow to compile", { pattern: "[\\p{L}]".repeat(1000) }, "limit on the work"],
  ["references that double", { $ref: "#/$defs/59", $defs: doubling }, "limit on the work"],
  ["too many parts", { allOf: Array.from({ length: 50_000 }, () => ({})) }, "subschemas"],
  ["a reference to itself", { $ref: "#" }, "call stack"],
  ["a remote reference", { $ref: "http://127.0.0.1:1/" }, "never fetched"],
  ["an unknown dialect", { $schema: "acme" }, "not supported"],
])("a schema with %s is skipped and reported", ([, schema, cause]) => {
  expect(verdictOn(schema, "aaa")).toMatch(new RegExp(`^It was not checked: .*${cause}`));
});
