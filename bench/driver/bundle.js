import { gzipSync } from "node:zlib";
import { buildSync } from "esbuild";

/** The chunks for the schemas of Zod and Valibot. Each loads only when a tool needs it. */
export const SCHEMA_ENGINES = ["./zod3-*", "./zod4-*", "./valibot-*", "./libraries-*"];

/** Kilobytes of a module's bundle, minified and gzipped. */
export function bundleKilobytes(contents, resolveDir, external = []) {
  // An empty tsconfig, so that the package's name leads to its build and not to its source.
  const options = {
    bundle: true,
    minify: true,
    format: "esm",
    platform: "node",
    target: "node20",
    write: false,
    tsconfigRaw: "{}",
  };
  const [{ contents: code }] = buildSync({
    ...options,
    stdin: { contents, resolveDir },
    external,
    logLevel: "error",
  }).outputFiles;
  return gzipSync(code, { level: 9 }).length / 1000;
}
