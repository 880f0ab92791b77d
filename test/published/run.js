// Runs the tests that need the published schemas and test sets, which the project does not hold.
import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { resolve } from "node:path";

const [folder, ...rest] = process.argv.slice(2);
if (!folder || !existsSync(resolve(folder, "mcp"))) {
  console.error("Usage: npm run test:published -- FOLDER\nCONTRIBUTING.md says what the folder holds.");
  process.exit(2);
}
const args = ["node_modules/vitest/vitest.mjs", "run", "--project", "published", ...rest];
const env = { ...process.env, MCPGEN_DATA: resolve(folder) };
process.exit(spawnSync(process.execPath, args, { env, stdio: "inherit" }).status ?? 1);
