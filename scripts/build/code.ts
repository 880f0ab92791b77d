import { readdirSync, readFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { build, transform, type BuildOptions, type OutputFile } from "esbuild";
import { CHUNK_ENTRIES, wholeChunks } from "./chunks.js";
import { write } from "./files.js";

type Target = Pick<BuildOptions, "outdir" | "outExtension" | "external">;

/** Bundles the entries as ES modules with a few shared chunks. */
async function bundle(entries: string[], target: Target): Promise<OutputFile[]> {
  const options = {
    bundle: true,
    splitting: true,
    format: "esm",
    platform: "node",
    target: "node20",
    outbase: ".",
    write: false,
    metafile: true,
    ...target,
    logLevel: "warning",
    logOverride: { "ignored-bare-import": "silent" },
  } satisfies BuildOptions;
  // The generator is built apart, so that it neither splits the library's chunks further nor is needed by them.
  const isGenerator = (entry: string): boolean => entry.startsWith("generator/");
  const library = entries.filter((entry) => !isGenerator(entry));
  const { metafile } = await build({ ...options, entryPoints: library });
  const results = await Promise.all([
    build({ ...options, entryPoints: entries.filter(isGenerator), chunkNames: "generator/chunks/[name]-[hash]" }),
    build({
      ...options,
      entryPoints: [...library, ...CHUNK_ENTRIES],
      chunkNames: "chunks/[name]-[hash]",
      plugins: [wholeChunks(metafile.inputs, library)],
    }),
  ]);
  const inputs = results.flatMap(({ metafile }) => Object.keys(metafile.inputs));
  write(`${target.outdir}/THIRD-PARTY-LICENSES`, licensesOf(inputs));
  return results.flatMap((result) => result.outputFiles).filter(({ path }) => basename(dirname(path)) !== "discarded");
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
  for (const { path, contents } of await bundle(entries, { outdir: "dist", external })) write(path, contents);
}

/** Dependencies that `require` cannot load. The CommonJS build holds what it uses of them. */
const ESM_ONLY = ["jose", "oauth4webapi"];

/** esbuild shares chunks only between ES modules, so those are converted one by one. */
export async function buildCommonJs(entries: string[], external: string[]): Promise<void> {
  const requirable = external.filter((name) => !ESM_ONLY.includes(name));
  const files = await bundle(entries, { outdir: "dist/cjs", outExtension: { ".js": ".cjs" }, external: requirable });
  await Promise.all(files.map(async ({ path, text }) => write(path, await toCommonJs(text, path))));
}

async function toCommonJs(module: string, path: string): Promise<string> {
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
    // Names are kept for stack traces, in which generated tables and guards do not appear.
    minifyIdentifiers: path.startsWith(resolve("dist/cjs/generated")),
    minifyWhitespace: true,
    minifySyntax: true,
    lineLimit: 200,
  });
  return code;
}
