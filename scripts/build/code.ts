import { readdirSync, readFileSync } from "node:fs";
import { basename, join } from "node:path";
import { build, transform, type BuildOptions, type OutputFile, type Plugin } from "esbuild";
import { write } from "./files.js";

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

/** Bundles the entries as ES modules with a few shared chunks, because every file costs start-up time. */
async function bundle(entries: string[], outdir: string, external: string[]): Promise<OutputFile[]> {
  const options = {
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    outbase: ".",
    outdir,
    write: false,
    metafile: true,
    external,
    plugins: [fewerChunks],
    logLevel: "warning",
    logOverride: { "ignored-bare-import": "silent" },
  } satisfies BuildOptions;
  // The generator is built apart, so that it neither splits the library's chunks further nor is needed by them.
  const isGenerator = (entry: string): boolean => entry.startsWith("generator/");
  const results = await Promise.all([
    build({ ...options, entryPoints: entries.filter(isGenerator), chunkNames: "generator/chunks/[name]-[hash]" }),
    build({ ...options, entryPoints: entries.filter((one) => !isGenerator(one)), chunkNames: "chunks/[name]-[hash]" }),
  ]);
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  write(`${outdir}/THIRD-PARTY-LICENSES`, licensesOf(inputs));
  return results.flatMap((result) => result.outputFiles);
}

/** The licences of the packages from which a bundle took code. */
function licensesOf(inputs: string[]): string {
  const folders = new Set(inputs.flatMap((path) => /.*node_modules\/(@[^/]+\/)?[^/]+/.exec(path)?.[0] ?? []));
  const texts = [...folders].sort().map((folder) => {
    const file = readdirSync(folder).find((name) => /^licen[cs]e/i.test(name));
    if (!file) throw new Error(`${folder} would be bundled, but has no licence file`);
    return `${folder.split("node_modules/").at(-1)}\n\n${readFileSync(join(folder, file), "utf8")}`;
  });
  return texts.join("\n\n");
}

/** What is used of any package that is not `external` becomes part of the build. */
export async function buildModules(entries: string[], external: string[]): Promise<void> {
  for (const { path, contents } of await bundle(entries, "dist", external)) write(path, contents);
}

/** Dependencies that `require` cannot load. The CommonJS build holds what it uses of them. */
const ESM_ONLY = ["jose", "oauth4webapi"];

/** esbuild shares chunks only between ES modules, so those are converted one by one. */
export async function buildCommonJs(entries: string[], external: string[]): Promise<void> {
  const requirable = external.filter((name) => !ESM_ONLY.includes(name));
  const files = await bundle(entries, "dist/cjs", requirable);
  await Promise.all(files.map(async ({ path, text }) => write(path, await toCommonJs(text))));
  // Node reads `imports` from the nearest manifest.
  const imports = { "#mcpgen-auth": "./sdk/auth.js" };
  write("dist/cjs/package.json", JSON.stringify({ type: "commonjs", sideEffects: false, imports }));
}

async function toCommonJs(module: string): Promise<string> {
  const url = module.includes("import.meta.url")
    ? 'const fileUrl = require("node:url").pathToFileURL(__filename);'
    : "";
  const { code } = await transform(module, {
    format: "cjs",
    platform: "node",
    target: "node20",
    // The extension asks for Node's meaning of a default import.
    sourcefile: "module.mjs",
    // Jest refuses `import()` unless Node runs with a flag.
    supported: { "dynamic-import": false },
    define: { "import.meta.url": "fileUrl.href" },
    banner: `"use strict";${url}`,
    // Names are kept for stack traces.
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
  });
  return code;
}
