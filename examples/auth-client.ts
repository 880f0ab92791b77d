// Logs in to a server through the browser, and lists its tools. Usage: auth-client.ts URL
import { Client, StreamableHTTPClientTransport } from "mcpgen/client";
import { browserLogin } from "mcpgen/node";

const [url] = process.argv.slice(2);
if (!url) throw new Error("Give the server's URL");

const client = new Client({ name: "example", version: "1.0.0" });
await client.connect(new StreamableHTTPClientTransport(url, { authProvider: browserLogin({ clientName: "Example" }) }));
try {
  for await (const { name } of client.iterateTools()) console.log(`tool ${name}`);
} finally {
  await client.close();
}
