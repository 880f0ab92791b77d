import { buildSync } from "esbuild";
import { expect, test } from "vitest";
import { bundleKilobytes, firstCallKilobytes } from "../../bench/driver/bundle.js";
import { root } from "../support/files.js";
import { revisions } from "../support/revisions.js";

// The ceilings guard against growth. docs/performance.md has the server's target, which it misses.
test("a stdio server loads under 53 kB for its first call, and 70 with what it loads for Zod and Valibot", async () => {
  const server = `import { McpServer } from "mcpgen/server";
    import { serveStdio } from "mcpgen/stdio";
    const server = new McpServer({ name: "calc", version: "1.0.0" });
    const inputSchema = { type: "object", properties: { a: { type: "number" }, b: { type: "number" } } };
    server.registerTool("add", { inputSchema }, ({ a, b }) => ({ content: [{ type: "text", text: String(a + b) }] }));
    serveStdio(server);`;
  expect(await firstCallKilobytes(server, root)).toBeLessThan(53);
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
