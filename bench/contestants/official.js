import * as z from "zod";

const inputSchema = z.object({ a: z.number(), b: z.number() });

export function makeServer(McpServer) {
  const server = new McpServer({ name: "calc", version: "1.0.0" });
  server.registerTool("add", { inputSchema }, ({ a, b }) => ({ content: [{ type: "text", text: String(a + b) }] }));
  return server;
}

/** One long-lived session with JSON replies, which is faster than a server for each request. */
export async function oneSession(McpServer, Transport) {
  const transport = new Transport({ sessionIdGenerator: () => crypto.randomUUID(), enableJsonResponse: true });
  await makeServer(McpServer).connect(transport);
  return (request) => transport.handleRequest(request);
}
