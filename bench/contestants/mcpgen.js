import { McpServer } from "mcpgen-sdk/server";

export const server = new McpServer({ name: "calc", version: "1.0.0" });
server.registerTool(
  "add",
  {
    inputSchema: { type: "object", properties: { a: { type: "number" }, b: { type: "number" } }, required: ["a", "b"] },
  },
  ({ a, b }) => ({ content: [{ type: "text", text: String(a + b) }] }),
);
