// Rewrites the table of methods in docs/revisions.md. With --check, exits 1 if it is stale.
import { readFileSync, writeFileSync } from "node:fs";
import { format } from "prettier";
import { formatMethodTable } from "../generator/diff/format.js";
import { findSchemaFolder, loadSettings } from "../generator/load/schema-folder.js";
import { loadModel } from "../generator/model/build-model.js";

const page = "docs/revisions.md";
const folder = findSchemaFolder(".");
const settings = await loadSettings(folder);
const models = await Promise.all([...folder.revisions].map(([name, file]) => loadModel(name, file, settings)));
const table = await format(formatMethodTable(models), { parser: "markdown" });

const before = readFileSync(page, "utf8");
const start = before.indexOf("| Method ");
if (start < 0) throw new Error(`${page} has no table of methods`);
const after = before.slice(0, start) + table + before.slice(start).replace(/^(\|.*\n)+/, "");

if (!process.argv.includes("--check")) writeFileSync(page, after);
else if (after !== before) {
  console.error(`${page} is stale; run npm run docs`);
  process.exitCode = 1;
}
