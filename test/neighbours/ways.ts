import { join } from "node:path";
import { InMemoryTransport } from "mcpgen";
import { SSEClientTransport, StreamableHTTPClientTransport } from "mcpgen/client";
import { StdioClientTransport } from "mcpgen/stdio";
import { root } from "../support/files.js";
import { listening, says, serverWith } from "../support/peers.js";

export const stdioServer = { command: process.execPath, args: [join(root, "test/programs/stdio-server.js")] };

/** It has the tool `repeat` of the stdio server. */
export function repeater(tools = {}) {
  const server = serverWith(tools);
  const inputSchema = { type: "object", properties: { n: { type: "number" } } };
  server.registerTool("repeat", { inputSchema }, ({ n }) => says(JSON.stringify("x".repeat(n))));
  return server;
}

/** Each gives one of our client transports, which leads to one of our servers. */
export const OUR_TRANSPORTS = {
  stdio: () => new StdioClientTransport(stdioServer),
  "Streamable HTTP": async (server = repeater()) => new StreamableHTTPClientTransport((await listening(server)).url),
  "HTTP+SSE": async (server = repeater()) => new SSEClientTransport((await listening(server, { sse: true })).url),
  async memory(server = repeater()) {
    const [near, far] = InMemoryTransport.createLinkedPair();
    await server.connect(far);
    return near;
  },
};
