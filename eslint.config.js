import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import tseslint from "typescript-eslint";

export default defineConfig(
  { ignores: ["**/dist", "**/node_modules", ".scratch"] },
  js.configs.recommended,
  tseslint.configs.recommended,
  // The compiler finds undefined names in source; a test that has one fails when it runs.
  { rules: { "no-undef": "off", "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }] } },
  {
    files: ["{generator,runtime,sdk,scripts}/**/*.ts"],
    extends: [tseslint.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: import.meta.dirname } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/no-unused-vars": ["error", { ignoreRestSiblings: true }],
      // An abort reason or a handler's failure is passed on as it is.
      "@typescript-eslint/prefer-promise-reject-errors": "off",
    },
  },
);
