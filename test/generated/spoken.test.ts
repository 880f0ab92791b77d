import fc from "fast-check";
import { expect, test } from "vitest";
import { protocols } from "../../generated/spoken.js";
import { paramsIssues, resultIssues } from "../../runtime/validate/check.js";
import { arbitrariesOf, damaged, SEED } from "../support/arbitraries.js";
import { generatedCode, oracleOf, revisions } from "../support/revisions.js";

const asData = ({ shapes, envelopes, ...protocol }) => JSON.parse(JSON.stringify(protocol));

test.for(revisions)("the library's shared table says of %s what the revision's own does", async (revision) => {
  const [{ protocol: own }, shared] = [await generatedCode(revision), protocols[revision]];
  expect(asData(shared)).toEqual(asData(own));
  const { definitions } = oracleOf(revision);
  const arbitraryOf = arbitrariesOf(definitions);
  const agree = (method, issuesOf, values) => {
    const same = (value) =>
      void expect(issuesOf(shared, shared.methods[method], value)).toEqual(issuesOf(own, own.methods[method], value));
    fc.assert(fc.property(fc.oneof(values, damaged(values)), same), { seed: SEED, numRuns: 150 });
  };
  for (const [method, { result }] of Object.entries(own.methods)) {
    const message = Object.keys(definitions).find((name) => definitions[name].properties?.method?.const === method);
    agree(
      method,
      paramsIssues,
      arbitraryOf(message).map(({ params }) => params),
    );
    if (result) agree(method, resultIssues, arbitraryOf(result));
  }
});
