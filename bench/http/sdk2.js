import { createMcpHandler, McpServer, WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/server";
import { serveFetch } from "../contestants/hono.js";
import { makeServer, oneSession } from "../contestants/official.js";

if (process.argv[2] === "stateless") {
  const handler = createMcpHandler(() => makeServer(McpServer), { responseMode: "json" });
  serveFetch((request) => handler.fetch(request));
} else {
  serveFetch(await oneSession(McpServer, WebStandardStreamableHTTPServerTransport));
}
