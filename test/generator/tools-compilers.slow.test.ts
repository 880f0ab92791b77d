import { join } from "node:path";
import { tools } from "mcpgen/generator";
import ts from "typescript";
import { expect, test } from "vitest";
import { readJson, root, scratch } from "../support/files.js";
import { run } from "../support/processes.js";
import { object } from "../support/small-schema.js";

const [string, number] = [{ type: "string" }, { type: "number" }];
const list = [
  { name: "bare", inputSchema: { type: "object" } },
  {
    name: "full",
    inputSchema: object({ text: string, pair: { prefixItems: [string, number] }, self: { $ref: "#" } }, ["text"]),
    outputSchema: object({ total: number }),
  },
];
const usage = `import { createTools } from "./tools.js";
  interface Result { content: unknown[]; isError?: boolean | undefined; structuredContent?: unknown }
  declare const client: { callTool(params: { name: string; arguments?: { [key: string]: unknown } | undefined }): Promise<Result> };
  const result = await createTools(client).full({ text: "a" });
  export const total: number = result.isError ? 0 : result.structuredContent.total;
  // @ts-expect-error: text is a string
  await createTools(client).full({ text: 1 });`;

const strictest = readJson(root, "node_modules/@tsconfig/strictest/tsconfig.json").compilerOptions;

test.for([
  ["tsc --init", {}],
  ["@tsconfig/strictest", strictest],
  ["erasableSyntaxOnly", { erasableSyntaxOnly: true }],
  ["strict: false", { strict: false, exactOptionalPropertyTypes: false }],
  ["bundler resolution", { module: "preserve", moduleResolution: "bundler" }],
  ["no DOM", { lib: ["es2022"] }],
])("the module compiles and keeps its types under %s", async ([, settings]) => {
  const cwd = scratch({ "list.json": list, "usage.ts": usage, "package.json": { type: "module" } });
  await tools({ cwd, from: "list.json", out: "tools.ts" });
  await run(process.execPath, [join(root, "node_modules/typescript/bin/tsc"), "--init"], { cwd });
  const { config } = ts.readConfigFile(join(cwd, "tsconfig.json"), ts.sys.readFile);
  Object.assign(config.compilerOptions, settings);
  const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, cwd);
  const found = [...errors, ...ts.getPreEmitDiagnostics(ts.createProgram(fileNames, options))];
  expect([
    fileNames.length,
    found.map(({ messageText }) => ts.flattenDiagnosticMessageText(messageText, "\n")),
  ]).toEqual([2, []]);
});
