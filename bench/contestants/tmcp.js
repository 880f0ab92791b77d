import { ValibotJsonSchemaAdapter } from "@tmcp/adapter-valibot";
import { McpServer } from "tmcp";
import * as v from "valibot";

const options = { adapter: new ValibotJsonSchemaAdapter(), capabilities: { tools: {} } };
export const server = new McpServer({ name: "calc", version: "1.0.0", description: "Adds" }, options);
server.tool({ name: "add", description: "Adds", schema: v.object({ a: v.number(), b: v.number() }) }, ({ a, b }) => ({
  content: [{ type: "text", text: String(a + b) }],
}));
