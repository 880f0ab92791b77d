// A server that takes the JWTs of one authorization server. Usage: auth-server.ts ISSUER [PORT]
import { resourceServer } from "mcpgen/auth";
import { serveHttp } from "mcpgen/node";
import { McpServer } from "mcpgen/server";

const [issuer, port = "3000"] = process.argv.slice(2);
if (!issuer) throw new Error("Give the issuer's URL");

let count = 0;
const server = new McpServer({ name: "counter", version: "1.0.0" });
server.registerTool("show", { description: "Says who asks, and the count" }, ({ authInfo }) => ({
  content: [{ type: "text", text: `${authInfo?.subject} sees ${count}` }],
}));
server.registerTool("add", { description: "Adds one", scopes: ["write"] }, () => ({
  content: [{ type: "text", text: String(++count) }],
}));

const auth = resourceServer({ resource: `http://127.0.0.1:${port}/mcp`, issuer, requiredScopes: ["read"] });
const { url } = await serveHttp(server, { port: Number(port), auth });
console.log(url.href);
