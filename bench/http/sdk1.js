import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { WebStandardStreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/webStandardStreamableHttp.js";
import { serveFetch } from "../contestants/hono.js";
import { oneSession } from "../contestants/official.js";

serveFetch(await oneSession(McpServer, WebStandardStreamableHTTPServerTransport));
