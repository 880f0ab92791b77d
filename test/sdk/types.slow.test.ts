import { expect, test } from "vitest";
import { errorsInSnippets } from "../support/typescript.js";

test("arguments, results and handlers are typed by their schema or method", () => {
  const usage = `
    import { type } from "arktype";
    import { Client } from "mcpgen/client";
    import { McpServer, Server } from "mcpgen/server";
    import * as v from "valibot";
    import { z } from "zod";

    const info = { name: "a", version: "1" };
    const server = new McpServer(info);
    const says = (value: number | undefined) => ({ content: [{ type: "text" as const, text: String(value) }] });
    const properties = { a: { type: "number" }, tags: { type: "array", items: { enum: ["x", "y"] } } } as const;

    server.registerTool("literal", { inputSchema: { type: "object", properties, required: ["a"] } }, ({ a, tags }) => {
      const first: "x" | "y" | undefined = tags?.[0];
      // @ts-expect-error: optional
      tags.length;
      return { content: [{ type: "text", text: a.toFixed() + first }] };
    });
    server.registerTool("zod", { inputSchema: z.object({ a: z.number().default(1) }) }, ({ a }) => says(a + 1));
    server.registerTool("valibot", { inputSchema: v.object({ a: v.number() }) }, ({ a }) => says(a));
    server.registerTool("arktype", { inputSchema: type({ a: "number" }) }, ({ a }) => says(a));
    server.registerTool("none", {}, async ({ signal }) => ({ content: [{ type: "text", text: String(signal.aborted) }] }));
    // @ts-expect-error: a string
    server.registerTool("shape", { inputSchema: { a: z.string() } }, ({ a }) => says(a));
    server.registerTool("out", { outputSchema: { n: z.number() } }, () => ({ structuredContent: { n: 1 } }));
    // @ts-expect-error: not what the outputSchema says
    server.registerTool("out", { outputSchema: { n: z.number() } }, () => ({ structuredContent: { n: "1" } }));
    // @ts-expect-error: structured content is required
    server.registerTool("out", { outputSchema: { n: z.number() } }, () => says(1));

    const low = new Server(info, { capabilities: { tools: {} } });
    low.setRequestHandler("tools/call", ({ params }) => ({ content: [{ type: "text", text: params.name }] }));
    // @ts-expect-error: the result of another method
    low.setRequestHandler("tools/list", () => ({ prompts: [] }));
    // @ts-expect-error: a server does not receive this
    low.setRequestHandler("roots/list", () => ({ roots: [] }));
    low.setRequestHandler("acme/add", { params: { a: z.number() } }, ({ a }) => ({ sum: a + 1 }));

    const client = new Client(info);
    export const name: string | undefined = (await client.request({ method: "tools/list" })).tools[0]?.name;
    export const sum: number = (await client.request({ method: "acme/add" }, z.object({ sum: z.number() }))).sum;
    // @ts-expect-error: the name is required
    await client.callTool({ arguments: {} });
  `;
  expect(errorsInSnippets({ usage })).toEqual([]);
});

test("a transport fits the official SDK, and a subclass may override its methods with ones that return nothing", () => {
  const usage = `
    import type { Transport as Second } from "@modelcontextprotocol/client";
    import type { Transport as First } from "@modelcontextprotocol/sdk/shared/transport.js";
    import { InMemoryTransport, type Message } from "mcpgen";
    import { SSEClientTransport, StreamableHTTPClientTransport } from "mcpgen/client";
    import { StdioClientTransport, StdioServerTransport, StreamTransport } from "mcpgen/stdio";

    export class Streams extends StreamTransport {
      override start(): void { super.start(); }
      override send(message: Message | Message[]): void | Promise<void> { return super.send(message); }
      override close(reason?: Error): void { return super.close(reason); }
    }
    export class Served extends StdioServerTransport {
      override start(): void {}
      override close(): void {}
    }
    export class Memory extends InMemoryTransport {
      override start(): void {}
      override send(): void {}
    }
    export class Started extends StdioClientTransport { override send(): void {} }
    export class Http extends StreamableHTTPClientTransport { override start(): void {} }
    export class Sse extends SSEClientTransport { override close(reason?: Error): void { super.close(reason); } }

    declare const ours: StreamTransport | StdioServerTransport | InMemoryTransport | StdioClientTransport | SSEClientTransport;
    export const fitting: [First, Second] = [ours, ours];
    export const http: Second = new StreamableHTTPClientTransport("http://127.0.0.1/");
  `;
  expect(errorsInSnippets({ usage })).toEqual([]);
});
