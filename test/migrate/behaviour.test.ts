// Each program runs twice, on the official SDK and migrated, and the official client must see the same.
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { InMemoryTransport } from "@modelcontextprotocol/sdk/inMemory.js";
import { ElicitRequestSchema } from "@modelcontextprotocol/sdk/types.js";
import { expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { beforeAndAfter, SDK } from "./project.js";

async function connected(server, answers = []) {
  const client = new Client({ name: "test", version: "1" }, { capabilities: { elicitation: {} } });
  client.setRequestHandler(ElicitRequestSchema, () => answers.shift());
  const [near, far] = InMemoryTransport.createLinkedPair();
  await server.connect(far);
  await client.connect(near);
  onTestFinished(() => client.close());
  return client;
}

async function expectSame(code, observe) {
  const { before, after } = await beforeAndAfter(code);
  const seen = await observe(after);
  expect(seen).toEqual(await observe(before));
  return seen;
}

test("tool, prompt and resource, in all their overloads", async () => {
  const code = `
    import { McpServer, ResourceTemplate } from "${SDK}/server/mcp.js";
    import { z } from "zod";
    export const server = new McpServer({ name: "s", version: "1" });
    const [shape, hints, text] = [{ a: z.string() }, { readOnlyHint: true }, "Described"];
    const run = (first) => ({ content: [{ type: "text", text: first.signal ? "extra" : JSON.stringify(first) }] });
    server.tool("bare", run);
    server.tool("described", text, run);
    server.tool("shaped", shape, run);
    server.tool("empty", {}, run);
    server.tool("hinted", hints, run);
    server.tool("described-shaped", \`\${text}!\`, { title: z.string().optional() }, run);
    server.tool("described-hinted", text, { title: "Title" }, run);
    server.tool("shaped-hinted", shape, hints, run);
    server.tool("all", text, shape, hints, run).update({ paramsSchema: { a: z.string().min(1) } });
    const say = () => ({ messages: [] });
    server.prompt("bare", say);
    server.prompt("described", text, say);
    server.prompt("shaped", shape, say);
    server.prompt("all", text, shape, say);
    const read = (uri) => ({ contents: [{ uri: uri.href, text }] });
    server.resource("bare", "a://bare", read);
    server.resource("typed", "a://typed", { mimeType: "text/plain" }, read);
    server.resource("family", new ResourceTemplate("a://x/{id}", { list: undefined }), read);`;
  const seen = await expectSame(code, async ({ server }) => {
    const client = await connected(server);
    const tools = (await client.listTools()).tools.map(async ({ name, description, annotations, inputSchema }) => {
      const { content } = await client.callTool({ name, arguments: { a: "x" } });
      return [name, description, annotations, inputSchema.properties ?? {}, content];
    });
    const lists = [client.listPrompts(), client.listResources(), client.readResource({ uri: "a://x/1" })];
    return Promise.all([...tools, ...lists]);
  });
  expect(seen).toHaveLength(12);
});

test("handlers chosen by schemas, parsing, and requests with a result schema", async () => {
  const code = `
    import { Server } from "${SDK}/server/index.js";
    import * as t from "${SDK}/types.js";
    import { z } from "zod";
    const Input = t.ToolSchema.shape.inputSchema;
    type Input = z.infer<typeof Input>;
    const Double = z.object({ method: z.literal("acme/double"), params: z.object({ n: z.number() }) });
    export const server = new Server({ name: "s", version: "1" }, { capabilities: { tools: {} } });
    server.setRequestHandler(Double, (request) => ({ doubled: request.params.n * 2 }));
    server.setRequestHandler(t.CallToolRequestSchema, async (request, extra) => {
      const form = { message: "?", requestedSchema: { type: "object", properties: {} } };
      const { action } = await extra.sendRequest({ method: "elicitation/create", params: form }, t.ElicitResultSchema, { timeout: 9000 });
      const tool = t.ToolSchema.safeParse(request.params.arguments);
      const facts = [action, tool.success ? tool.data.name : tool.error.message.length > 0, t.LoggingLevelSchema.options];
      facts.push(t.CallToolRequestSchema.safeParse(request).success, t.isInitializeRequest(request), t.JSONRPC_VERSION);
      return t.CallToolResultSchema.parse({ content: [{ type: "text", text: JSON.stringify(facts) }] });
    });
    export const parse = (value) => t.RootSchema.parse(value);`;
  const seen = await expectSame(code, async ({ server, parse }) => {
    expect(() => parse({})).toThrow("uri");
    const client = await connected(server, [{ action: "cancel" }, { action: "decline" }]);
    return [
      await client.request({ method: "acme/double", params: { n: 2 } }, z.object({ doubled: z.number() })),
      await client.callTool({ name: "x", arguments: { name: "valid", inputSchema: { type: "object" } } }),
      await client.callTool({ name: "x", arguments: {} }),
    ];
  });
  expect(seen[1].content[0].text).toMatch(/^\["cancel","valid",\["debug",.*true,false,"2.0"]$/);
});

test("a client still tells a timeout from the server's error", async () => {
  const code = `
    import { Client } from "${SDK}/client/index.js";
    import { InMemoryTransport } from "${SDK}/inMemory.js";
    import { Server } from "${SDK}/server/index.js";
    import { CallToolRequestSchema, CallToolResultSchema, ErrorCode, McpError, UrlElicitationRequiredError } from "${SDK}/types.js";
    const isTimeout = (error) => error instanceof McpError && error.code === ErrorCode.RequestTimeout;
    export async function outcome(name, timeout) {
      const server = new Server({ name: "s", version: "1" }, { capabilities: { tools: {} } });
      server.oninitialized = () => {};
      server.setRequestHandler(CallToolRequestSchema, ({ params }) => {
        if (params.name === "url") throw new UrlElicitationRequiredError([{ mode: "url", url: "https://a.example", message: "", elicitationId: "e" }]);
        if (params.name === "bad") throw new McpError(ErrorCode.InvalidParams, "no");
        return new Promise(() => {});
      });
      const client = new Client({ name: "c", version: "1" });
      const [near, far] = InMemoryTransport.createLinkedPair();
      await Promise.all([server.connect(far), client.connect(near)]);
      try {
        await (name ? client.callTool({ name }, CallToolResultSchema, { timeout }) : client.listPrompts());
      } catch (error) {
        if (error instanceof UrlElicitationRequiredError) return error.elicitations[0].url;
        if (error instanceof McpError) {
          switch (error.code) {
            case ErrorCode.RequestTimeout: return ["slow", isTimeout(error)];
            case ErrorCode.InvalidParams: return ["invalid", isTimeout(error)];
            case ErrorCode.MethodNotFound: return "undeclared";
          }
        }
      } finally {
        await client.close();
      }
    }`;
  const seen = await expectSame(code, ({ outcome }) =>
    Promise.all([outcome("slow", 1), outcome("bad"), outcome("url"), outcome()]),
  );
  expect(seen).toEqual([["slow", true], ["invalid", false], "https://a.example", "undeclared"]);
});

test("the context and inputRequired of 2.x", async () => {
  const code = `
    import { acceptedContent, inputRequired, inputResponse, McpServer } from "@modelcontextprotocol/server";
    import type { CallToolResult, InputRequiredResult } from "@modelcontextprotocol/server";
    import { z } from "zod";
    export const server = new McpServer({ name: "s", version: "1" });
    const say = (value) => ({ content: [{ type: "text" as const, text: JSON.stringify(value) }] });
    const Sure = z.object({ sure: z.boolean() });
    server.registerTool("deploy", { inputSchema: z.object({ env: z.string() }) }, ({ env }, ctx): CallToolResult | InputRequiredResult => {
      const view = inputResponse(ctx.mcpReq.inputResponses, "confirm");
      if (view.kind === "elicit" && view.action === "decline") return say("declined");
      const confirmed = acceptedContent(ctx.mcpReq.inputResponses, "confirm", Sure);
      if (env === "live" && !confirmed?.sure) {
        return inputRequired({ inputRequests: { confirm: inputRequired.elicit({ message: env, requestedSchema: Sure }) } });
      }
      const { id, signal } = ctx.mcpReq;
      return say([env, confirmed, typeof id, signal.aborted, ctx.mcpReq.signal.aborted, ctx.http?.authInfo]);
    });
    server.registerTool("id", {}, ({ mcpReq }) => say(typeof mcpReq.id));`;
  const seen = await expectSame(code, async ({ server }) => {
    const accept = (sure) => ({ action: "accept", content: { sure } });
    const client = await connected(server, [accept(false), accept(true), { action: "decline" }]);
    const results = [await client.callTool({ name: "id" })];
    for (const env of ["test", "live", "live"])
      results.push(await client.callTool({ name: "deploy", arguments: { env } }));
    return results.map(({ content }) => JSON.parse(content[0].text));
  });
  expect(seen).toEqual([
    "number",
    ["test", null, "number", false, false, null],
    ["live", { sure: true }, "number", false, false, null],
    "declined",
  ]);
});
