import { serve } from "@hono/node-server";
import { Hono } from "hono";
import { createMcpHandler, McpServer } from "mcpgen/server";

const server = new McpServer({ name: "hono", version: "1.0.0" });
const inputSchema = { type: "object", properties: { n: { type: "number" } }, required: ["n"] };
server.registerTool("double", { inputSchema }, ({ n }) => ({ content: [{ type: "text", text: String(2 * n) }] }));

const handler = createMcpHandler(server);
const app = new Hono().all("/mcp", (context) => handler.fetch(context.req.raw));
serve({ fetch: app.fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) => console.log(`http://127.0.0.1:${port}/mcp`));
