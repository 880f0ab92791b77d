// Shows what a server offers. Usage: client.ts URL, or client.ts COMMAND ARGS...
import { Client, StreamableHTTPClientTransport } from "mcpgen/client";
import { StdioClientTransport } from "mcpgen/stdio";

const [target, ...args] = process.argv.slice(2);
if (!target) throw new Error("Give the server's URL, or the command that starts it");

const client = new Client({ name: "example", version: "1.0.0" });
await client.connect(
  /^https?:/.test(target)
    ? new StreamableHTTPClientTransport(target)
    : new StdioClientTransport({ command: target, args }),
);
try {
  console.log(`${client.getServerVersion()?.name} speaks ${client.getNegotiatedProtocolVersion()}`);
  const { tools, prompts, resources } = client.getServerCapabilities()!;
  if (tools) for await (const { name } of client.iterateTools()) console.log(`tool ${name}`);
  if (prompts) for await (const { name } of client.iteratePrompts()) console.log(`prompt ${name}`);
  if (resources) for await (const { uri } of client.iterateResources()) console.log(`resource ${uri}`);
} finally {
  await client.close();
}
