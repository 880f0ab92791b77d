// Builds dist/: each entry of package.json as an ES module and, under dist/cjs/, as CommonJS.
import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { basename, dirname } from "node:path";
import { buildCommonJs, buildModules } from "./build/code.js";
import { buildDeclarations } from "./build/declarations.js";

interface Manifest {
  bin: Record<string, string>;
  exports: Record<string, string | { default: string }>;
  dependencies: Record<string, string>;
  peerDependencies: Record<string, string>;
}

const manifest = JSON.parse(readFileSync("package.json", "utf8")) as Manifest;
const { bin, exports, dependencies, peerDependencies } = manifest;
const generated = readdirSync("generated", { recursive: true, encoding: "utf8" })
  .filter((path) => basename(path) === "index.ts")
  .map((path) => dirname(path).replaceAll("\\", "/"));

const sourceOf = (target: string): string => target.replace(/^(\.\/)?dist\/(.+)\.js$/, "$2.ts");
const entries = Object.values(exports)
  .flatMap((target) => (typeof target === "string" ? [] : sourceOf(target.default)))
  .flatMap((source) => (source.includes("*") ? generated.map((name) => source.replace("*", name)) : source));

// Most tests need no declarations, and keep those of the last whole build.
const codeOnly = process.argv.includes("--code-only");
const chunks = ["dist", "dist/cjs"].flatMap((folder) => [`${folder}/chunks`, `${folder}/generator/chunks`]);
for (const folder of codeOnly ? chunks : ["dist"]) rmSync(folder, { recursive: true, force: true });

const commands = Object.values(bin).map(sourceOf);
const external = Object.keys({ ...dependencies, ...peerDependencies });
await Promise.all([buildModules([...entries, ...commands], external), buildCommonJs(entries, external)]);
for (const file of Object.values(bin)) chmodSync(file, 0o755);
if (!codeOnly) await buildDeclarations(entries);
