import { cpSync } from "node:fs";
import { join } from "node:path";
import { generate } from "mcpgen/generator";
import { expect, test } from "vitest";
import { listTree, readJson, readTree, root, scratch } from "../support/files.js";
import { revisions } from "../support/revisions.js";
import { typeErrors } from "../support/typescript.js";

const STRICTEST = readJson(root, "node_modules/@tsconfig/strictest/tsconfig.json").compilerOptions;

test("output in another folder equals the committed code, and compiles with no package", async () => {
  const cwd = scratch({ "package.json": { type: "module" } });
  const out = join(cwd, "out");
  // Code that is already there is emitted and compared, but not compiled again.
  for (const revision of revisions) cpSync(join(root, "generated", revision), join(out, revision), { recursive: true });
  await generate({ cwd, out: "out" });
  for (const revision of revisions)
    expect(readTree(join(out, revision))).toEqual(readTree(join(root, "generated", revision)));
  const files = listTree(out).map((path) => join(out, path));
  const options = { ...STRICTEST, erasableSyntaxOnly: true, types: [], paths: {} };
  expect(typeErrors(files, { options })).toEqual([]);
});
