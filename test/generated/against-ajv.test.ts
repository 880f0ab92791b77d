import assert from "node:assert/strict";
import fc from "fast-check";
import { expect, test } from "vitest";
import { arbitrariesOf, damaged, SEED } from "../support/arbitraries.js";
import { generatedCode, oracleOf, revisions } from "../support/revisions.js";

test.for(revisions)("every validator of %s gives Ajv's verdict", async (revision) => {
  const code = await generatedCode(revision);
  const { definitions, accepts } = oracleOf(revision);
  const arbitraryOf = arbitrariesOf(definitions);
  for (const name of Object.keys(definitions)) {
    const verdicts = new Set();
    const values = fc.oneof(arbitraryOf(name), { arbitrary: damaged(arbitraryOf(name)), weight: 2 });
    const agree = (value) => {
      const expected = accepts(name, value);
      const before = JSON.stringify(value);
      const verdict = code.validate(name, value);
      verdicts.add(expected);
      // `assert`, because `expect` would take most of the time of these many cases.
      assert.deepEqual([name, code[`is${name}`](value), verdict.ok], [name, expected, expected]);
      // That message means the explanation found nothing where the guard did.
      assert.notEqual(verdict.issues?.[0].message, "is not plain JSON data");
      assert.equal(JSON.stringify(value), before);
    };
    fc.assert(fc.property(values, agree), { seed: SEED, numRuns: 150 });
    expect(verdicts, name).toContain(true);
    if (name !== "JSONValue") expect(verdicts, name).toContain(false);
  }
});
