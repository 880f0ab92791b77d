import { openTelemetry } from "mcpgen/otel";
import { McpServer } from "mcpgen/server";
import { serveStdio } from "mcpgen/stdio";
import { startSdk } from "./sdk.js";

const { spans } = startSdk();
const server = new McpServer({ name: "traced", version: "1.0.0" });
server.use(openTelemetry());
server.registerTool("work", {}, () => ({ content: [] }));
server.registerTool("spans", {}, () => {
  const seen = spans().map((span) => ({ name: span.name, parent: span.parentSpanContext }));
  return { content: [{ type: "text", text: JSON.stringify(seen) }] };
});
serveStdio(server);
