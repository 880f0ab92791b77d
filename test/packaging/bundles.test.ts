import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { bundleKilobytes, SCHEMA_ENGINES } from "../../bench/driver/bundle.js";
import { root } from "../support/files.js";
import { revisions } from "../support/revisions.js";

// The ceilings guard against growth. docs/performance.md has the server's target, which it misses.
test("a stdio server with every revision stays under 52 kB, and 70 with what it loads for Zod and Valibot", () => {
  const server = 'export { McpServer } from "mcpgen/server"; export { serveStdio } from "mcpgen/stdio";';
  expect(bundleKilobytes(server, root, SCHEMA_ENGINES)).toBeLessThan(52);
  expect(bundleKilobytes(server, root)).toBeLessThan(70);
});

test.for(revisions)("one guard of %s is under 1 kB", (revision) => {
  expect(bundleKilobytes(`export { isCallToolResult } from "mcpgen/${revision}"`, root)).toBeLessThan(1);
});

test.for(["mcpgen", "mcpgen/client", "mcpgen/server"])("%s bundles for a browser, with nothing of Node's", (name) => {
  const stdin = { contents: `export * from "${name}"`, resolveDir: root };
  const options = { stdin, bundle: true, format: "esm", platform: "browser", write: false, tsconfigRaw: "{}" };
  const [{ text }] = buildSync({ ...options, minify: true, logLevel: "error" }).outputFiles;
  expect(text.match(/["']node:\w+|\b(process|Buffer)\.\w+/g)).toBeNull();
});
