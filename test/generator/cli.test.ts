import { appendFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { listTree, readJson, readTree, root, scratch, writeTree } from "../support/files.js";
import { bin, mcpgen, start } from "../support/processes.js";
import { smallSchema } from "../support/small-schema.js";

const SCHEMA = "schema/2030-01-01/schema.json";
const project = () => scratch({ [SCHEMA]: smallSchema() });

test("--help and --version", async () => {
  expect(await mcpgen(["--version"])).toMatchObject({ code: 0, stdout: `${readJson(root, "package.json").version}\n` });
  expect(await mcpgen(["--help"])).toMatchObject({ code: 0, stdout: expect.stringContaining("mcpgen generate [") });
});

test.for([
  [[], "no command"],
  [["make"], 'unknown command "make"'],
  [["generate", "--fast"], "--fast"],
  [["generate", "--only", "docs"], '"docs"'],
  [["generate", "--schema", "a.json"], "--revision"],
  [["generate", "--revision", "../up"], "cannot name a revision"],
  [["generate", "--schema", "a.json", "--extension", "../up"], "cannot name an extension"],
  [["generate", "--import-extension", "mjs"], '"mjs"'],
])("%j is wrong usage", async ([args, cause]) => {
  expect(await mcpgen(args, { cwd: scratch() })).toMatchObject({ code: 2, stderr: expect.stringContaining(cause) });
});

test("revisions are found by folder and reported, and --check names what is stale", async () => {
  const cwd = project();
  expect((await mcpgen(["generate"], { cwd })).stdout).toMatch(/^2030-01-01: 8 definitions, 1 methods?, \d+ ms\n/);
  expect((await mcpgen(["generate", "--check"], { cwd })).code).toBe(0);

  appendFileSync(join(cwd, "generated/2030-01-01/methods.ts"), "// edited\n");
  const before = readTree(cwd);
  const { code, stderr } = await mcpgen(["generate", "--check"], { cwd });
  expect([code, stderr.match(/\w+\.ts/g)]).toEqual([1, ["methods.ts"]]);
  expect(readTree(cwd)).toEqual(before);
});

test("--only writes a part and what it imports", async () => {
  const cwd = project();
  await mcpgen(["generate", "--only", "validators"], { cwd });
  expect(listTree(join(cwd, "generated/2030-01-01"))).toEqual(["index.ts", "shapes.ts", "types.ts", "validators.ts"]);
});

test("--watch generates again after a change, and outlives a fault", async () => {
  const cwd = project();
  const watching = start(process.execPath, [bin, "generate", "--watch", "--only=types"], { cwd });
  const eventually = (check) => vi.waitFor(check, { timeout: 60_000 });
  await eventually(() => expect(existsSync(join(cwd, "generated/revisions.ts"))).toBe(true));
  writeTree(cwd, { [SCHEMA]: "{" });
  await eventually(() => expect(watching.stderr).toContain("invalid JSON"));
  writeTree(cwd, { [SCHEMA]: smallSchema({ Added: { type: "string" } }) });
  await eventually(() => expect(readTree(cwd)["generated/2030-01-01/types.ts"]).toContain("export type Added"));
});
