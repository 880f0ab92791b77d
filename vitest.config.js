import { defineConfig } from "vitest/config";

const common = { testTimeout: 120_000, hookTimeout: 300_000 };

export default defineConfig({
  test: {
    projects: [
      {
        test: {
          ...common,
          name: "main",
          include: ["test/**/*.test.ts"],
          exclude: ["**/node_modules", "test/{published,cluster}"],
        },
      },
      { test: { ...common, name: "published", include: ["test/published/*.test.ts"] } },
      { test: { ...common, name: "cluster", include: ["test/cluster/*.test.ts"] } },
    ],
  },
});
