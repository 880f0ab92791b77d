import { join } from "node:path";
import { expect, test } from "vitest";
import { listTree, readJson, readTree, root, scratch } from "../support/files.js";
import { mcpgen } from "../support/processes.js";
import { generatedCode, revisions, schemaOf } from "../support/revisions.js";
import { withoutComments } from "../support/typescript.js";

const published = join(process.env.MCPGEN_DATA, "mcp");

// A property named "description" holds a schema, not a string, and so stays.
const withoutProse = (schema) =>
  JSON.parse(JSON.stringify(schema), (key, value) =>
    key === "description" && typeof value === "string" ? undefined : value,
  );

test.for(revisions)("our %s equals the published one apart from descriptions", (revision) => {
  expect(withoutProse(schemaOf(revision))).toEqual(withoutProse(readJson(published, revision, "schema.json")));
});

test.for(revisions)("the published %s gives the same code apart from comments", async (revision) => {
  const out = scratch();
  const schema = join(published, revision, "schema.json");
  expect(await mcpgen(["generate", "--schema", schema, "--revision", revision, "--out", out])).toMatchObject({
    code: 0,
  });
  const code = (folder) =>
    Object.entries(readTree(join(folder, revision))).map(([path, text]) => [path, withoutComments(text)]);
  expect(code(out)).toEqual(code(join(root, "generated")));
});

test("all 129 published examples validate", async () => {
  const { validate } = await generatedCode("2026-07-28");
  const folder = join(published, "2026-07-28/examples");
  const examples = listTree(folder);
  expect(examples).toHaveLength(129);
  expect(examples.filter((path) => !validate(path.split("/")[0], readJson(folder, path)).ok)).toEqual([]);
});
