import { applyPatch } from "diff";
import { ts } from "ts-morph";
import { expect, test } from "vitest";
import { ours, RENAMED_TYPES, TARGETS } from "../../generator/migrate/names.js";
import { readTree, scratch } from "../support/files.js";
import { mcpgen } from "../support/processes.js";
import { SDK } from "./project.js";

test("the command prints a diff for --dry-run, and exits 1 with the compile errors that it caused", async () => {
  const code = `import { Client } from "${SDK}/client/index.js";\nconst old: number = "";\nexport const f = (c: Client) => c.assertCanSetRequestHandler("a");\n`;
  const tsconfig = { compilerOptions: { module: "nodenext", strict: true, types: [], lib: ["es2022"] } };
  const cwd = scratch({ "a.ts": code, "tsconfig.json": tsconfig });
  const dry = await mcpgen(["migrate", ".", "--dry-run"], { cwd });
  expect(readTree(cwd)["a.ts"]).toBe(code);
  expect(applyPatch(code, dry.stdout)).toBe(code.replace(`${SDK}/client/index.js`, "mcpgen/client"));
  expect(dry.stderr).toMatch(
    /1 left to do by hand:\na.ts:3: mend what no longer compiles: .*assertCanSetRequestHandler[^(]*\n$/,
  );
  expect(dry.code).toBe(1);
  await mcpgen(["migrate", "."], { cwd });
  const again = await mcpgen(["migrate", "."], { cwd });
  expect(again.stdout).toBe(dry.stderr.replace("Would change 1 file.", "Nothing to change."));
  expect(again.code).toBe(1);
});

test("every name that the command may import is one that the library exports", async () => {
  const file = (entry) => `sdk/${entry || "index"}.ts`;
  const program = ts.createProgram(
    TARGETS.map(({ entry }) => file(entry)),
    { module: ts.ModuleKind.NodeNext, noLib: true, types: [] },
  );
  const checker = program.getTypeChecker();
  const exportsOf = (entry) =>
    checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(file(entry))));
  expect(TARGETS.filter(({ entry, name }) => !exportsOf(entry).some((symbol) => symbol.name === name))).toEqual([]);
  expect([...RENAMED_TYPES.values()].filter((name) => !ours(name))).toEqual([]);
});
