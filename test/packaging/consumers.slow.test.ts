import { mkdirSync, renameSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { root, scratch, writeTree } from "../support/files.js";
import { run } from "../support/processes.js";
import { importing, librarySubpaths, subpaths } from "./entries.js";

const tool = (path) => join(root, "test/packaging/node_modules", path);
const COMPILERS = {
  5.9: tool("typescript/bin/tsc"),
  6: join(root, "node_modules/typescript/bin/tsc"),
  7: tool("typescript-7/bin/tsc"),
};

/** A project that has the build installed. */
function project(files) {
  const app = scratch(files);
  mkdirSync(join(app, "node_modules"));
  symlinkSync(root, join(app, "node_modules/mcpgen"), "junction");
  for (const name of ["@types", "@tsconfig", "zod"]) {
    symlinkSync(join(root, "node_modules", name), join(app, "node_modules", name), "junction");
  }
  return app;
}

async function succeed(cwd, ...args) {
  const { code, stdout, stderr } = await run(process.execPath, args, { cwd });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

const PROGRAM = `
import { InMemoryTransport, McpError } from "mcpgen";
import { Client } from "mcpgen/client";
import { openTelemetry } from "mcpgen/otel";
import { McpServer } from "mcpgen/server";

export async function main(): Promise<string> {
  const server = new McpServer({ name: "calc", version: "1" });
  server.use(openTelemetry());
  const inputSchema = { type: "object", properties: { n: { type: "number" } }, required: ["n"] } as const;
  server.registerTool("double", { inputSchema }, ({ n }) => ({ content: [{ type: "text", text: String(2 * n) }] }));
  const [near, far] = InMemoryTransport.createLinkedPair();
  await server.connect(far);
  const client = new Client({ name: "app", version: "1" }).use(openTelemetry());
  await client.connect(near);
  const [block] = (await client.callTool({ name: "double", arguments: { n: 21 } })).content;
  const refusal = await client.callTool({ name: "absent" }).catch((error: unknown) => error);
  await client.close();
  return \`\${block?.type === "text" && block.text} \${refusal instanceof McpError && refusal.code}\`;
}
// @ts-expect-error The types are real, not \`any\`.
export const wrong = () => new Client(1);
`;

const NODE = { module: "nodenext", target: "es2022", strict: true };
const SETTINGS = {
  "tsc --init": { extends: "./init.json" },
  strictest: { extends: "@tsconfig/strictest", compilerOptions: NODE },
  "erasableSyntaxOnly and no DOM": { compilerOptions: { ...NODE, erasableSyntaxOnly: true, lib: ["es2022"] } },
  "strict: false": { compilerOptions: { ...NODE, strict: false } },
  bundler: { compilerOptions: { ...NODE, module: "esnext", moduleResolution: "bundler" } },
  "node16 in CommonJS": { type: "commonjs", compilerOptions: { ...NODE, module: "node16" } },
  node10: { type: "commonjs", compilerOptions: { ...NODE, module: "commonjs", moduleResolution: "node10" } },
};

// TypeScript 7 is quick enough to try everything. It has no node10, which 6 deprecates.
test.for([
  ...Object.keys(SETTINGS).map((name) => [name, name === "node10" ? 5.9 : 7]),
  ["tsc --init", 5.9],
  ["tsc --init", 6],
  ["erasableSyntaxOnly and no DOM", 6],
])("the declarations compile under %s, with TypeScript %s", async ([name, version]) => {
  const { type = "module", ...config } = SETTINGS[name];
  const app = project({ "package.json": { type }, "imports.ts": importing("mcpgen", subpaths), "main.ts": PROGRAM });
  await succeed(app, COMPILERS[version], "--init");
  renameSync(join(app, "tsconfig.json"), join(app, "init.json"));
  const compilerOptions = { ...config.compilerOptions, types: ["node"], skipLibCheck: false, noEmit: true };
  writeTree(app, { "tsconfig.json": { ...config, compilerOptions, files: ["imports.ts", "main.ts"] } });
  await succeed(app, COMPILERS[version]);
});

test("a server from require has the type that an imported handler takes", async () => {
  const app = project({
    "server.cts":
      'import { McpServer } from "mcpgen/server"; export const server = new McpServer({ name: "", version: "" });',
    "main.mts": 'import { serveHttp } from "mcpgen/node"; import { server } from "./server.cjs"; serveHttp(server);',
    "tsconfig.json": { compilerOptions: { ...NODE, types: ["node"], noEmit: true } },
  });
  await succeed(app, COMPILERS[7]);
});

test("ts-node runs a CommonJS project", async () => {
  const app = project({
    "package.json": {},
    "tsconfig.json": { compilerOptions: { ...SETTINGS.node10.compilerOptions, types: ["node"] } },
    "main.ts": `${PROGRAM}\nvoid main().then(console.log);`,
  });
  expect(await succeed(app, tool("ts-node/dist/bin.js"), "main.ts")).toBe("42 -32602\n");
});

test("Jest, as it comes, loads every entry and calls tools over HTTP and stdio", async () => {
  const app = project({
    "package.json": { jest: { transform: {} } },
    "app.test.js": `
      const { Client, McpError, StreamableHTTPClientTransport } = require("mcpgen/client");
      const { serveHttp } = require("mcpgen/node");
      const { McpServer } = require("mcpgen/server");
      const { StdioClientTransport } = require("mcpgen/stdio");
      const { z } = require("zod/mini");
      const info = { name: "test", version: "1" };

      test.each(${JSON.stringify(librarySubpaths)})("mcpgen%s", (path) => {
        expect(Object.keys(require("mcpgen" + path))).not.toEqual([]);
      });

      test.each(["2025-11-25", "2026-07-28"])("HTTP on %s", async (version) => {
        const server = new McpServer(info);
        const requestedSchema = { type: "object", properties: { by: { type: "number" } } };
        server.registerTool("times", { inputSchema: { n: z.number() } }, async ({ n }, { elicitInput, once }) => {
          const kept = await once("n", () => structuredClone({ n }));
          const { content } = await elicitInput({ message: "By?", requestedSchema });
          return { content: [], structuredContent: structuredClone({ product: kept.n * content.by }) };
        });
        const running = await serveHttp(server, { port: 0, shutdownGraceMs: 0 });
        const client = new Client(info, { supportedProtocolVersions: [version], capabilities: { elicitation: {} } });
        client.setRequestHandler("elicitation/create", () => ({ action: "accept", content: { by: 2 } }));
        try {
          await client.connect(new StreamableHTTPClientTransport(running.url));
          expect((await client.listTools()).tools[0].inputSchema.required).toEqual(["n"]);
          expect((await client.callTool({ name: "times", arguments: { n: 21 } })).structuredContent).toEqual({ product: 42 });
          await expect(client.callTool({ name: "absent" })).rejects.toBeInstanceOf(McpError);
        } finally {
          await client.close();
          await running.close();
        }
      });

      test("stdio", async () => {
        const client = new Client(info);
        const args = [${JSON.stringify(join(root, "test/programs/stdio-server.js"))}];
        await client.connect(new StdioClientTransport({ command: process.execPath, args }));
        const { content } = await client.callTool({ name: "repeat", arguments: { n: 2 } }).finally(() => client.close());
        expect(content[0].text).toBe('"xx"');
      });`,
  });
  const flags = ["--json", "--runInBand", "--no-watchman", "--testTimeout=120000", `--cacheDirectory=${app}/cache`];
  const { numPassedTests } = JSON.parse(await succeed(app, tool("jest/bin/jest.js"), ...flags));
  expect(numPassedTests).toBe(librarySubpaths.length + 3);
});
