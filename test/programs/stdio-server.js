import { writeFileSync } from "node:fs";
import { McpServer } from "mcpgen/server";
import { serveStdio } from "mcpgen/stdio";

const server = new McpServer({ name: "stdio", version: "1.0.0" });
const tool = (name, work) =>
  server.registerTool(
    name,
    { inputSchema: { type: "object", properties: { n: { type: "number" } } } },
    async (args, extra) => ({
      content: [{ type: "text", text: JSON.stringify((await work(args, extra)) ?? null) }],
    }),
  );

tool("env", () => process.env);
tool("repeat", ({ n }) => "x".repeat(n));
tool("print", () => void [console.log("logged"), process.stdout.write("written\n")]);
tool("hang", ({ marker }, { signal, log }) => {
  signal.addEventListener("abort", () => writeFileSync(marker, "aborted"));
  setInterval(() => void [console.log("still here"), log("info", "still here")], 10);
  return new Promise(() => {});
});

serveStdio(server, { maxMessageBytes: Number(process.env.LIMIT) || undefined });
