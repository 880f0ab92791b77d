import { StreamableHTTPClientTransport } from "mcpgen/client";
import { McpServer } from "mcpgen/server";
import { taskClient, taskServer } from "mcpgen/tasks";
import { connectOver, info, listening, says } from "../support/peers.js";

export function serverOf(tools, { tasks, support = "optional", ...options } = {}) {
  const server = new McpServer(info, { extensions: [tasks ?? taskServer({ pollIntervalMs: 10, ...options })] });
  server.server.onerror = () => {};
  for (const [name, callback] of Object.entries(tools))
    server.registerTool(name, { execution: { taskSupport: support } }, callback);
  return server;
}

export async function following(server, { version, ...options } = {}) {
  const { url } = server.url ? server : await listening(server);
  const { headers, fetch, ...rest } = options;
  const transport = new StreamableHTTPClientTransport(url, { headers, fetch });
  return connectOver(transport, { version, extensions: [taskClient()], capabilities: { elicitation: {} }, ...rest });
}

/** A tool that reports, asks and says what it was told. */
export async function interview({ progress, elicitInput }) {
  await progress(1, 2, "Asking");
  const requestedSchema = { type: "object", properties: { name: { type: "string" } } };
  return says(`Hello, ${(await elicitInput({ message: "Who?", requestedSchema })).content.name}`);
}

export const ANSWER = { action: "accept", content: { name: "Ada" } };
export const handlers = { "elicitation/create": () => ANSWER };
