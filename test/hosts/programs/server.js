import { McpServer } from "mcpgen/server";

const says = (value) => ({ content: [{ type: "text", text: String(value) }] });
const object = (properties) => ({ type: "object", properties, required: Object.keys(properties) });

/** The server that every host runs. */
export const server = new McpServer({ name: "hosted", version: "1.0.0" });

const inputSchema = object({ a: { type: "number" }, b: { type: "number" } });
server.registerTool("add", { inputSchema }, ({ a, b }) => says(a + b));

server.registerTool("count", {}, async ({ progress }) => {
  for (const step of [1, 2, 3]) await progress(step, 3);
  return says("counted");
});

server.registerTool("greet", {}, async ({ elicitInput }) => {
  const { content } = await elicitInput({ message: "Who?", requestedSchema: object({ name: { type: "string" } }) });
  return says(`Hello, ${content.name}`);
});

server.registerResource("clock", "clock://now", {}, (uri) => ({ contents: [{ uri: uri.href, text: "noon" }] }));
server.registerTool("touch", { inputSchema: object({ uri: { type: "string" } }) }, async ({ uri }) => {
  await server.server.sendResourceUpdated({ uri });
  return says("touched");
});
