// Connects with the ready provider, and calls a tool for each line of input. Usage: login-client.js URL
import { createInterface } from "node:readline";
import { Client, StreamableHTTPClientTransport } from "mcpgen/client";
import { browserLogin } from "mcpgen/node";

const client = new Client({ name: "login-client", version: "1.0.0" });
await client.connect(new StreamableHTTPClientTransport(process.argv[2], { authProvider: browserLogin() }));
console.log("connected");
for await (const name of createInterface({ input: process.stdin })) {
  await client.callTool({ name });
  console.log("called");
}
await client.close();
