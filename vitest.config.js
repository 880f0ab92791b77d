import { availableParallelism } from "node:os";
import { fileURLToPath } from "node:url";
import { defineConfig } from "vitest/config";

const source = (path) => fileURLToPath(new URL(path, import.meta.url));

// The package's own name leads to its source, as `paths` in tsconfig.json does, so tests need no build.
const alias = [
  { find: /^mcpgen$/, replacement: source("sdk/index.ts") },
  { find: "#mcpgen-auth", replacement: source("sdk/auth.ts") },
  { find: /^mcpgen\/generator$/, replacement: source("generator/index.ts") },
  { find: /^mcpgen\/(client|server|stdio|node|auth|otel|tasks|skills)$/, replacement: source("sdk/$1.ts") },
  { find: /^mcpgen\/(.+)$/, replacement: source("generated/$1/index.ts") },
];

const SLOW = "test/**/*.slow.test.ts";

/** These replace globals or modules, or load libraries that do, so each needs a process of its own. */
const ALONE = [
  "test/runtime/windows.test.ts",
  "test/http/{fronts,client-streams,client-wire}.test.ts",
  "test/interop/*.test.ts",
  "test/generator/tools-{login,sources}.test.ts",
  "test/otel/*.test.ts",
];

const project = (name, include, exclude = [], isolate = true) => ({
  resolve: { alias },
  test: {
    name,
    include,
    isolate,
    exclude: ["**/node_modules", ...exclude],
    testTimeout: 180_000,
    hookTimeout: 600_000,
    // Tests are marked concurrent when they mostly wait.
    maxConcurrency: 20,
  },
});

export default defineConfig({
  test: {
    // The default leaves a core unused, and many tests spend their time waiting.
    maxWorkers: availableParallelism() + 2,
    globalSetup: "test/support/build.ts",
    projects: [
      // Loading the library anew for each file takes a quarter of the time. CI spends it, so that no file can hide another's fault.
      project(
        "main",
        ["test/**/*.test.ts"],
        [SLOW, ...ALONE, "test/{published,cluster,hosts,oauth,moving,neighbours}/**"],
        Boolean(process.env.CI),
      ),
      project("alone", ALONE, [SLOW]),
      project("slow", [SLOW]),
      project("hosts", ["test/hosts/*.test.ts"]),
      project("neighbours", ["test/neighbours/*.test.ts"]),
      project("published", ["test/published/*.test.ts"]),
      project("cluster", ["test/cluster/*.test.ts"]),
    ],
  },
});
