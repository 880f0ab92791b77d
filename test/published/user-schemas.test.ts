import { join } from "node:path";
import { expect, test } from "vitest";
import { verdictsOn } from "../schema/paths.js";
import { listTree, readJson } from "../support/files.js";

const suite = join(process.env.MCPGEN_DATA, "json-schema-suite");

test("users' schemas get the verdicts of the JSON Schema suite, and the same messages on every path", async () => {
  const groups = listTree(suite)
    .filter((file) => file.endsWith(".json"))
    .flatMap((file) => readJson(suite, file));
  const counts = { right: 0, remote: 0 };
  for (const { schema, tests, description: group } of groups) {
    for (const { data, valid, description } of tests) {
      const verdicts = await verdictsOn(schema, data).catch((error) => error);
      if (verdicts instanceof Error) {
        expect([verdicts.message, JSON.stringify(schema)], group).toEqual([
          expect.stringContaining("never fetched"),
          expect.stringContaining("localhost:1234"),
        ]);
        counts.remote++;
        continue;
      }
      expect(verdicts[0].ok, `${group}: ${description}`).toBe(valid);
      for (const verdict of verdicts) expect(verdict).toEqual(verdicts[0]);
      counts.right++;
    }
  }
  console.log(`${counts.right} cases are right; ${counts.remote} need a remote schema`);
  expect(counts.right).toBeGreaterThan(1000);
});
