import { McpServer, StreamableHttpTransport } from "mcp-lite";
import * as z from "zod";
import { serveFetch } from "../contestants/hono.js";

const server = new McpServer({ name: "calc", version: "1.0.0", schemaAdapter: (schema) => z.toJSONSchema(schema) });
server.tool("add", {
  inputSchema: z.object({ a: z.number(), b: z.number() }),
  handler: ({ a, b }) => ({ content: [{ type: "text", text: String(a + b) }] }),
});
const handle = new StreamableHttpTransport().bind(server);
serveFetch((request) => handle(request));
