import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";
import { addCall, checkSum } from "./calls.js";
import { pipeTo } from "./pipe.js";
import { withProcess } from "./processes.js";

// An empty tsconfig, so that the package's name leads to its build and not to its source.
const OPTIONS = {
  bundle: true,
  minify: true,
  format: "esm",
  platform: "node",
  target: "node20",
  tsconfigRaw: "{}",
  logLevel: "error",
};

const kilobytesOf = (code) => gzipSync(code, { level: 9 }).length / 1000;

/** Kilobytes of a module's bundle as one file, minified and gzipped. */
export function bundleKilobytes(contents, resolveDir) {
  return kilobytesOf(buildSync({ ...OPTIONS, stdin: { contents, resolveDir }, write: false }).outputFiles[0].contents);
}

/**
 * Kilobytes, minified and gzipped, of the files that a stdio server loads to answer its first call of `add`. The bundle
 * is split at each `import()` and run, and each file notes that it was loaded.
 */
export async function firstCallKilobytes(contents, resolveDir) {
  const scratch = mkdtempSync(join(tmpdir(), "mcpgen-bench-"));
  try {
    const split = { splitting: true, outdir: scratch, outExtension: { ".js": ".mjs" }, write: false };
    const files = buildSync({ ...OPTIONS, ...split, stdin: { contents, resolveDir } }).outputFiles;
    const log = join(scratch, "loaded");
    for (const [index, { path, text }] of files.entries()) {
      const note = `import { appendFileSync as noteLoaded } from "node:fs"; noteLoaded(${JSON.stringify(log)}, "${index} ");`;
      writeFileSync(path, `${note}\n${text}`);
    }
    await withProcess([join(scratch, "stdin.mjs")], async (child) => {
      const pipe = pipeTo(child);
      await pipe.initialize();
      checkSum(await pipe.ask(addCall(1)));
    });
    const loaded = readFileSync(log, "utf8").trim().split(" ");
    return loaded.reduce((sum, index) => sum + kilobytesOf(files[index].contents), 0);
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
