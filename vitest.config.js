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

const project = (name, include, exclude = []) => ({
  resolve: { alias },
  test: {
    name,
    include,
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
      project("main", ["test/**/*.test.ts"], [SLOW, "test/{published,cluster,hosts,oauth,moving,neighbours}/**"]),
      project("slow", [SLOW]),
      project("hosts", ["test/hosts/*.test.ts"]),
      project("neighbours", ["test/neighbours/*.test.ts"]),
      project("published", ["test/published/*.test.ts"]),
      project("cluster", ["test/cluster/*.test.ts"]),
    ],
  },
});
