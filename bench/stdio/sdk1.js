import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport } from "@modelcontextprotocol/sdk/server/stdio.js";
import { makeServer } from "../contestants/official.js";

await makeServer(McpServer).connect(new StdioServerTransport());
