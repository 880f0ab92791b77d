// Milliseconds to register, list and call a number of tools. Usage: many-tools.js COUNT
import { InMemoryTransport } from "mcpgen-sdk";
import { Client } from "mcpgen-sdk/client";
import { McpServer } from "mcpgen-sdk/server";

const [count, info, started] = [Number(process.argv[2]), { name: "many", version: "1.0.0" }, performance.now()];
const server = new McpServer(info);
for (let index = 0; index < count; index++) {
  const inputSchema = { type: "object", properties: { [`a${index}`]: { type: "number" } } };
  server.registerTool(`tool${index}`, { inputSchema }, () => ({ content: [] }));
}
const client = new Client(info);
const [near, far] = InMemoryTransport.createLinkedPair();
await server.connect(far);
await client.connect(near);
let called = 0;
for await (const { name } of client.iterateTools()) if (!(await client.callTool({ name })).isError) called++;
if (called !== count) throw new Error(`Called ${called} of ${count} tools`);
console.log(performance.now() - started);
