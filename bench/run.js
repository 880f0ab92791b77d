// Usage: npm run bench -- [MEASURE...] [--rounds N] [--data FOLDER] [--write]
import { execSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { cpus } from "node:os";
import { join, resolve } from "node:path";
import { parseArgs } from "node:util";
import { format } from "prettier";
import { folder } from "./driver/processes.js";
import { chartOf, tablesOf } from "./driver/report.js";
import { generator, growth } from "./measures/growth.js";
import { client, http } from "./measures/http.js";
import { memory, validators } from "./measures/in-process.js";
import { sizes } from "./measures/sizes.js";
import { large, start, stdio } from "./measures/stdio.js";

const MEASURES = { stdio, large, http, client, start, memory, validators, sizes, generator, growth };
const PEERS = ["@modelcontextprotocol/sdk", "@modelcontextprotocol/server", "tmcp", "mcp-lite", "ajv"];

const options = { rounds: { type: "string", default: "3" }, data: { type: "string" }, write: { type: "boolean" } };
const { values, positionals } = parseArgs({ options, allowPositionals: true });
const rounds = Number(values.rounds);
if (
  !positionals.every((name) => name in MEASURES) ||
  !(rounds >= 1) ||
  (values.write && (positionals.length > 0 || !values.data))
) {
  console.error(
    `The measures are ${Object.keys(MEASURES).join(", ")}. --rounds takes a number; --write takes them all, and --data.`,
  );
  process.exit(2);
}

const versionOf = (path) => JSON.parse(readFileSync(join(folder, path, "package.json"))).version;
// mcpgen runs as a consumer has it: installed from its tarball, and not bundled.
execSync(`npm install --no-save --no-audit --no-fund ../mcpgen-sdk-${versionOf("..")}.tgz`, {
  cwd: folder,
  stdio: "pipe",
});

const rows = [];
for (const name of positionals.length > 0 ? positionals : Object.keys(MEASURES)) {
  const started = performance.now();
  rows.push(...(await MEASURES[name]({ rounds, data: values.data && resolve(values.data) })));
  console.error(`Measured ${name} in ${Math.round((performance.now() - started) / 1000)} s`);
}

const peers = PEERS.map((name) => `${name} ${versionOf(`node_modules/${name}`)}`).join(", ");
const machine = `Measured on ${cpus().length} cores (${cpus()[0].model.trim()}), ${process.platform}, Node ${process.versions.node}, with ${peers}.`;
const report = await format(`${machine}\n\n${tablesOf(rows)}`, {
  parser: "markdown",
  printWidth: 120,
  proseWrap: "always",
});
console.log(report);

if (values.write) {
  const page = join(folder, "../docs/performance.md");
  writeFileSync(
    page,
    readFileSync(page, "utf8").replace(/(?<=## Figures\n\n).*?(?=\n## )/s, () => report),
  );
  writeFileSync(join(folder, "../docs/performance.svg"), chartOf(rows));
}
