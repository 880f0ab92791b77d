import { expect, test } from "vitest";
import { migrated, SDK } from "./project.js";

const MCP = `import { McpServer } from "${SDK}/server/mcp.js";\n`;
const OURS = 'import { McpServer } from "mcpgen/server";\n';
const lines = (...all) => `${all.join("\n")}\n`;

async function expectRewritten(cases) {
  const { files, left } = await migrated(
    Object.fromEntries(Object.entries(cases).map(([name, [code]]) => [name, code])),
  );
  expect(files).toEqual(Object.fromEntries(Object.entries(cases).map(([name, [, expected]]) => [name, expected])));
  return left;
}

test("every way to import is kept, with its quotes and comments", async () => {
  const left = await expectRewritten({
    "named.ts": [
      lines(
        `import { Server as Low } from '${SDK}/server/index.js' // low`,
        `import { ResourceTemplate } from '${SDK}/server/mcp.js'`,
        `import { /* why */ McpError, type Tool, type CallToolResult } from '${SDK}/types.js'`,
        "export let all: [Low, ResourceTemplate, McpError, Tool, CallToolResult]",
      ),
      lines(
        "import { Server as Low, ResourceTemplate, type MethodResult } from 'mcpgen/server'",
        "import { McpError, type Tool } from 'mcpgen' // low",
        "/* why */",
        "export let all: [Low, ResourceTemplate, McpError, Tool, MethodResult<'tools/call'>]",
      ),
    ],
    "namespace.ts": [
      lines(
        `import * as mcp from "${SDK}/types.js";`,
        "class McpError {}",
        "export const e: mcp.Tool = new mcp.McpError(1, McpError);",
      ),
      lines(
        'import { type Tool, McpError as McpError_ } from "mcpgen";',
        "class McpError {}",
        "export const e: Tool = new McpError_(1, McpError);",
      ),
    ],
    "barrel.ts": [
      lines(
        `export { McpError, type GetPromptResult } from "${SDK}/types.js";`,
        `export * from "${SDK}/client/stdio.js";`,
      ),
      lines(
        'import type { MethodResult } from "mcpgen/server";',
        'export { McpError } from "mcpgen";',
        'export type GetPromptResult = MethodResult<"prompts/get">;',
        'export * from "mcpgen/stdio";',
      ),
    ],
    "lazy.mjs": [
      lines(
        "export async function f() {",
        '  const { Client, SdkError } = await import("@modelcontextprotocol/client");',
        "  return [Client, SdkError];",
        "}",
      ),
      lines(
        "export async function f() {",
        '  const { Client } = await import("mcpgen/client");',
        '  const { SdkError } = await import("mcpgen");',
        "  return [Client, SdkError];",
        "}",
      ),
    ],
    "required.cjs": [
      lines(
        '"use strict";',
        `const { Server: S } = require("${SDK}/server/index.js");`,
        `const t = require("${SDK}/types.js");`,
        "new S(i).setRequestHandler(t.PingRequestSchema, () => t.ErrorCode.ParseError);",
      ),
      lines(
        '"use strict";',
        'const { Server: S } = require("mcpgen/server");',
        'const { ErrorCode } = require("mcpgen");',
        'new S(i).setRequestHandler("ping", () => ErrorCode.ParseError);',
      ),
    ],
    "oauth.ts": [
      lines(
        `import { UnauthorizedError, type OAuthClientProvider } from "${SDK}/client/auth.js";`,
        `import type { OAuthTokens } from "${SDK}/shared/auth.js";`,
        "export let all: [UnauthorizedError, OAuthClientProvider, OAuthTokens];",
      ),
      lines(
        'import { UnauthorizedError, type OAuthClientProvider, type OAuthTokens } from "mcpgen/auth";',
        "export let all: [UnauthorizedError, OAuthClientProvider, OAuthTokens];",
      ),
    ],
    "mock.test.js": [lines(`jest.mock("${SDK}/server/mcp.js");`), lines('jest.mock("mcpgen/server");')],
    "text.js": Array(2).fill(lines(`// See ${SDK}/types.js`, `console.log("${SDK}");`)),
  });
  expect(left).toEqual([]);
});

test("arguments on lines of their own are indented into the object, but not inside a string", async () => {
  const call = (...middle) => lines("export const add = (server: McpServer) => {", ...middle, "    run", "  );", "};");
  await expectRewritten({
    "tall.ts": [
      MCP +
        call(
          "  server.tool(",
          '    "add",',
          "    `Adds",
          "numbers`, // short",
          "    {",
          "      a: number(),",
          "    },",
        ),
      OURS +
        call(
          "  server.registerTool(",
          '    "add",',
          "    {",
          "      description: `Adds",
          "numbers`, // short",
          "      inputSchema: {",
          "        a: number(),",
          "      },",
          "    },",
        ),
    ],
    "untyped.js": [
      lines(
        "export const f = (server, t) => server.tool(t.name, t.description, t.schema, t.run);",
        'inquirer.prompt("a", run);',
      ),
      lines(
        "export const f = (server, t) => server.registerTool(t.name, { description: t.description, inputSchema: t.schema }, t.run);",
        'inquirer.prompt("a", run);',
      ),
    ],
    "own.ts": Array(2).fill(lines("const server = { tool(a: string, b: object) {} };", 'server.tool("a", () => {});')),
  });
});

test("a server is pinned only if it relies on the handshake, in whichever file", async () => {
  const files = {
    "a.ts": `${MCP}export const server = new McpServer(info, options);\n`,
    "b.ts": 'import { server } from "./a.js";\n',
  };
  expect((await migrated(files)).files["a.ts"]).not.toContain("supportedProtocolVersions");
  const pinned = (await migrated({ ...files, "b.ts": `${files["b.ts"]}server.server.listRoots();\n` })).files["a.ts"];
  expect(pinned).toMatch(
    /for listRoots\.\n.*remove supportedProtocolVersions\.\n.*\{ supportedProtocolVersions: \["2025-11-25", .*\], \.\.\.options \}/,
  );
});

test("what cannot be rewritten stays, and is listed at its line in the new file", async () => {
  const { files, left } = await migrated({
    "package.json": { dependencies: { [SDK]: "^1.30.0" } },
    "a.ts": lines(
      `import { McpError, CallToolRequestSchema, ToolSchema } from "${SDK}/types.js";`,
      `${MCP}export const mine = [ToolSchema.extend({}), McpError];`,
      "export const f = (server: McpServer, args: any[]) => server.tool(...args);",
    ),
    "broken.ts": `${MCP}const = ;\n`,
  });
  expect(files["a.ts"].split("\n").slice(0, 3)).toEqual([
    'import { McpError } from "mcpgen";',
    OURS.trim(),
    `import { ToolSchema } from "${SDK}/types.js";`,
  ]);
  expect(files["broken.ts"]).toBe(`${MCP}const = ;\n`);
  expect(left).toEqual([
    expect.stringMatching(/^a.ts:3,4 ToolSchema is not carried over/),
    expect.stringMatching(/^a.ts:5 server.tool is mocked, wrapped/),
    expect.stringMatching(/^broken.ts:2 mend this syntax error/),
  ]);
  expect(Object.keys(JSON.parse(files["package.json"]).dependencies)).toEqual([SDK, "mcpgen"]);
});

test("a field's type is inferred, comments in what goes stay, and a parse whose ZodError is caught is left", async () => {
  const { files, left } = await migrated({
    "a.ts": lines(
      `import { Server } from "${SDK}/server/index.js";`,
      `import { ToolSchema } from "${SDK}/types.js";`,
      "type Input = z.infer<typeof ToolSchema.shape.inputSchema>;",
      "new Server({ name, capabilities: { // none yet",
      "}, version });",
      "try { ToolSchema.parse(value); } catch (error) { if (error instanceof z.ZodError) warn(); }",
    ),
  });
  expect(files["a.ts"]).toContain('type Input = Tool["inputSchema"];');
  expect(files["a.ts"]).toMatch(/name, +\/\* none yet \*\/ ?version/);
  expect(left).toEqual([expect.stringMatching(/^a.ts:3,6 ToolSchema is not carried over/)]);
});
