// Builds dist/: the entries of package.json as a few shared chunks, because every file costs start-up time.
import { execFileSync } from "node:child_process";
import { chmodSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { build, type BuildOptions } from "esbuild";

interface Manifest {
  bin: Record<string, string>;
  exports: Record<string, string>;
}

const { bin, exports } = JSON.parse(readFileSync("package.json", "utf8")) as Manifest;
const revisions = readdirSync("generated", { withFileTypes: true }).filter((entry) => entry.isDirectory());

const entries = [...Object.values(exports), ...Object.values(bin)]
  .filter((target) => target.endsWith(".js"))
  .map((target) => target.replace(/^(\.\/)?dist\/(.+)\.js$/, "$2.ts"))
  .flatMap((source) => (source.includes("*") ? revisions.map(({ name }) => source.replace("*", name)) : source));

const options: BuildOptions = {
  bundle: true,
  splitting: true,
  format: "esm",
  platform: "node",
  target: "node20",
  packages: "external",
  outbase: ".",
  outdir: "dist",
  logLevel: "warning",
};

// The tests need no declarations, and keep those of the last whole build.
const codeOnly = process.argv.includes("--code-only");

for (const folder of codeOnly ? ["dist/chunks", "dist/generator/chunks"] : ["dist"])
  rmSync(folder, { recursive: true, force: true });

// The generator is built apart, so that it neither splits the library's chunks further nor is needed by them.
const isGenerator = (entry: string): boolean => entry.startsWith("generator/");
await build({ ...options, entryPoints: entries.filter(isGenerator), chunkNames: "generator/chunks/[name]-[hash]" });
await build({
  ...options,
  entryPoints: entries.filter((entry) => !isGenerator(entry)),
  chunkNames: "chunks/[name]-[hash]",
});
for (const file of Object.values(bin)) chmodSync(file, 0o755);

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
if (!codeOnly) execFileSync(process.execPath, [tsc, "--project", "tsconfig.build.json"], { stdio: "inherit" });
