import { join } from "node:path";
import { expect, test } from "vitest";
import { root } from "../support/files.js";
import { typeErrors } from "../support/typescript.js";

test.for([true, false])("Zod 3.23 types a handler, and MethodResult may annotate one, with strict: %s", (strict) => {
  const usage = `
    import { completable, McpServer, type MethodResult } from "mcpgen/server";
    import { z } from "zod-3.23";

    const server = new McpServer({ name: "a", version: "1" });
    declare const any: MethodResult<"tools/call">;
    const inputSchema = { a: z.string(), b: z.number().optional() };
    const outputSchema = z.object({ kind: z.enum(["x", "y"]) });

    server.registerTool("t", { inputSchema }, ({ a, b }) => ({ structuredContent: a.length + (b ?? 0) }));
    // @ts-expect-error: a is a string
    server.registerTool("t", { inputSchema }, ({ a }) => ({ structuredContent: a.toFixed() }));
    server.registerTool("t", {}, async ({ signal }) => ({ content: [{ type: "text", text: String(signal.aborted) }] }));
    server.registerPrompt("p", { argsSchema: { a: completable(z.string(), () => []) } }, ({ a }) => ({ messages: [], description: a }));
    server.registerPrompt("p", {}, ({ signal }) => ({ messages: [], description: String(signal.aborted) }));

    server.registerTool("t", { outputSchema }, (): MethodResult<"tools/call"> => any);
    server.registerTool("t", { inputSchema, outputSchema }, async ({ a }) => (a ? any : { structuredContent: { kind: "x" } }));
    // @ts-expect-error: not what the outputSchema says
    server.registerTool("t", { outputSchema }, async () => ({ content: [], structuredContent: { kind: "z" } }));
  `;
  const path = join(root, "usage.ts");
  const options = { strict, noUncheckedIndexedAccess: strict };
  expect(typeErrors([path], { virtual: { [path]: usage }, options })).toEqual([]);
});
