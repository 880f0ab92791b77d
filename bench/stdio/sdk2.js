import { McpServer } from "@modelcontextprotocol/server";
import { StdioServerTransport } from "@modelcontextprotocol/server/stdio";
import { makeServer } from "../contestants/official.js";

await makeServer(McpServer).connect(new StdioServerTransport());
