import { execFileSync } from "node:child_process";
import { chmodSync, readFileSync, statSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { migrate } from "../../generator/migrate/migrate.js";
import { readTree, root, scratch } from "../support/files.js";
import { mcpgen } from "../support/processes.js";
import { migrated, SDK } from "./project.js";

const before = `// café\nimport { McpError, isJSONRPCRequest } from "${SDK}/types.js";\nuse(McpError, isJSONRPCRequest);\n`;
const after = `// café\nimport { McpError } from "mcpgen";\nimport { isJSONRPCRequest } from "mcpgen/2025-11-25";\nuse(McpError, isJSONRPCRequest);\n`;

test("encodings, line ends and modes are kept", async () => {
  const forms = {
    "bom.ts": (text) => Buffer.from(`\uFEFF${text}`),
    "crlf.ts": (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
    "latin1.ts": (text) => Buffer.from(text, "latin1"),
    "utf16le.ts": (text) => Buffer.from(`\uFEFF${text}`, "utf16le"),
    "utf16be.ts": (text) => Buffer.from(`\uFEFF${text}`, "utf16le").swap16(),
  };
  const dir = scratch(Object.fromEntries(Object.entries(forms).map(([name, encode]) => [name, encode(before)])));
  chmodSync(join(dir, "bom.ts"), 0o755);
  const { mode } = statSync(join(dir, "bom.ts"));
  await migrate({ dir });
  for (const [name, encode] of Object.entries(forms))
    expect(readFileSync(join(dir, name)), name).toEqual(encode(after));
  expect(statSync(join(dir, "bom.ts")).mode).toBe(mode);
});

test.for([true, false])("what is ignored, installed or linked is not touched (in a repository: %s)", async (hasGit) => {
  const outside = scratch({ "a.js": before });
  const dir = scratch({
    ".gitignore": "dist\n",
    "dist/a.js": before,
    "x/node_modules/a.js": before,
    "src/a.js": before,
  });
  symlinkSync(outside, join(dir, "linked"), "junction");
  if (hasGit) execFileSync("git", ["init", "-q"], { cwd: dir });
  expect((await migrate({ dir })).changes.map(({ file }) => file)).toEqual(["src/a.js"]);
  expect(readTree(outside)).toEqual({ "a.js": before });
});

test("no file is written unless all can be", async () => {
  // The second name leaves no room for the suffix of a staged file.
  const files = { "a.js": before, [`${"b".repeat(240)}.js`]: before };
  const dir = scratch(files);
  await expect(migrate({ dir })).rejects.toThrow("bbb.js: ");
  expect(readTree(dir)).toEqual(files);
  const broken = scratch({ "a.js": before, "package.json": "{" });
  await expect(migrate({ dir: broken })).rejects.toThrow(/package.json:1:2: invalid JSON/);
  expect(readTree(broken)["a.js"]).toBe(before);
});

test("package.json keeps its layout, and gains what came through the SDK, in the version that was in use", async () => {
  const manifest = (...entries) =>
    `{\r\n\t"dependencies": {\r\n\t\t${entries.join(",\r\n\t\t")}\r\n\t}, "files": [1]\r\n}`;
  const code = `import { z } from "zod";\n${before}`;
  const { files } = await migrated({
    "old/package.json": manifest(`"${SDK}": "1.0.1"`, '"glob": "1"'),
    "old/a.js": code,
    "locked/package.json": manifest(`"${SDK}": "^1.30.0"`),
    "locked/package-lock.json": { packages: { "node_modules/zod": { version: "3.25.76" } } },
    "locked/a.js": code,
    "light/package.json": manifest('"mcpgen-sdk": "1"', `"${SDK}": "^1.30.0"`),
    "light/a.js": before,
  });
  const ours = `"mcpgen": "^${JSON.parse(readFileSync(join(root, "package.json"), "utf8")).version}"`;
  expect(files["old/package.json"]).toBe(manifest('"glob": "1"', ours, '"zod": "^3.23.8"'));
  expect(files["locked/package.json"]).toBe(manifest(ours, '"zod": "^3.25.76"'));
  expect(files["light/package.json"]).toBe(manifest('"mcpgen-sdk": "1"'));
  expect(files["light/a.js"]).toBe(after.replaceAll("mcpgen", "mcpgen-sdk"));
});

test("the command exits 0 when nothing is left, and names what is wrong with its argument", async () => {
  const cwd = scratch({ "a.js": before, "empty/README.md": "" });
  expect(await mcpgen(["migrate", "."], { cwd })).toMatchObject({
    code: 0,
    stdout: expect.stringContaining("Changed a.js"),
  });
  await expect(migrate({ dir: join(cwd, "none") })).rejects.toThrow("none: no such file or folder");
  await expect(migrate({ dir: join(cwd, "empty") })).rejects.toThrow("no TypeScript or JavaScript is here");
});
