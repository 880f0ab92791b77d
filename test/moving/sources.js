// Migrates copies of TypeScript projects and compiles them: the command must have listed every line that has an error.
// Usage: sources.js DIR..., after `npm run build`, with each project's dependencies installed.
import { spawnSync } from "node:child_process";
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join, resolve } from "node:path";
import { migratedCopy, root } from "./copy.js";

const MAX_LISTED = 10;

/** What the reference servers and azure-devops-mcp get through packages other than the SDK. */
const UNDECLARED = ["@types/node", "@types/yargs", "@azure/logger", "open"];

function compileErrors(folder) {
  const tsc = join(root, "node_modules/typescript/bin/tsc");
  const options = ["--noEmit", "--pretty", "false", "--types", "node", "--ignoreDeprecations", "6.0"];
  const { stdout } = spawnSync(process.execPath, [tsc, ...options], { cwd: folder, encoding: "utf8" });
  return stdout.split("\n").filter((line) => /error TS\d+/.test(line));
}

for (const original of process.argv.slice(2).map((path) => resolve(path))) {
  const scratch = mkdtempSync(join(tmpdir(), "mcpgen-moving-"));
  const copy = join(scratch, "src", basename(original));
  // The reference servers extend the tsconfig.json of their repository.
  const [, base] = /"extends": "(\.\.[^"]+)"/.exec(readFileSync(join(original, "tsconfig.json"), "utf8")) ?? [];
  if (base && existsSync(join(original, base))) cpSync(join(original, base), join(copy, base));
  const leftovers = await migratedCopy(original, copy, UNDECLARED);
  const listed = leftovers.flatMap(({ places }) => places.map(({ file, line }) => `${file}(${line},`));
  const errors = compileErrors(copy);
  const unlisted = errors.filter((error) => !listed.some((place) => error.startsWith(place)));
  console.log(
    `${basename(original)}: ${leftovers.length} listed, ${errors.length} compile errors, ${unlisted.length} of them not listed`,
  );
  for (const { advice, places } of leftovers) console.log(`  listed: ${places[0].file}:${places[0].line}: ${advice}`);
  for (const error of unlisted) console.log(`  not listed: ${error}`);
  if (unlisted.length > 0 || leftovers.length > MAX_LISTED) process.exitCode = 1;
  rmSync(scratch, { recursive: true });
}
