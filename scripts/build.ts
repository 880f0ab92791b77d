// Builds dist/: the entries of package.json as a few shared chunks, because every file costs start-up time.
import { execFileSync } from "node:child_process";
import { chmodSync, existsSync, readdirSync, readFileSync, rmSync } from "node:fs";
import { createRequire } from "node:module";
import { basename, dirname } from "node:path";
import { build, type BuildOptions, type Plugin } from "esbuild";

interface Manifest {
  bin: Record<string, string>;
  exports: Record<string, string>;
}

const { bin, exports } = JSON.parse(readFileSync("package.json", "utf8")) as Manifest;
const modules = readdirSync("generated", { recursive: true, encoding: "utf8" })
  .filter((path) => basename(path) === "index.ts")
  .map((path) => dirname(path).replaceAll("\\", "/"));

const entries = [...Object.values(exports), ...Object.values(bin)]
  .filter((target) => target.endsWith(".js"))
  .map((target) => target.replace(/^(\.\/)?dist\/(.+)\.js$/, "$2.ts"))
  .flatMap((source) => (source.includes("*") ? modules.map((name) => source.replace("*", name)) : source))
  .filter((source) => existsSync(source));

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

/** Entries that reach the same modules share one chunk, so each of these is made to reach all that its partner does. */
const PARTNERS: Record<string, string> = {
  "index.ts": "../runtime/codegen.js",
  "stdio.ts": "./server.js",
  "node.ts": "./server.js",
};
const fewerChunks: Plugin = {
  name: "fewer-chunks",
  setup: (bundler) =>
    bundler.onLoad({ filter: /[\\/]sdk[\\/](index|stdio|node)\.ts$/ }, ({ path }) => ({
      contents: `${readFileSync(path, "utf8")}\nimport "${PARTNERS[basename(path)]}";`,
      loader: "ts",
    })),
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
  plugins: [fewerChunks],
  logOverride: { "ignored-bare-import": "silent" },
});
for (const file of Object.values(bin)) chmodSync(file, 0o755);

const tsc = createRequire(import.meta.url).resolve("typescript/bin/tsc");
if (!codeOnly) execFileSync(process.execPath, [tsc, "--project", "tsconfig.build.json"], { stdio: "inherit" });
