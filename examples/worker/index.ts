// A server for Cloudflare Workers. Any isolate can take any request, from a client of any revision.
import { createMcpHandler, McpServer, type McpHandler } from "mcpgen/server";

interface Env {
  /** The Worker's host name, such as dice.example.workers.dev. */
  HOST: string;
  /** A secret of at least 32 bytes. It lets one isolate go on with a call that another began. */
  STATE_KEY: string;
}

const says = (text: string) => ({ content: [{ type: "text" as const, text }] });
const roll = (): number => 1 + Math.floor(Math.random() * 6);

function createHandler(env: Env): McpHandler {
  if (!env.STATE_KEY) throw new Error("Set a key: openssl rand -base64 32 | npx wrangler secret put STATE_KEY");
  const server = new McpServer({ name: "dice", version: "1.0.0" }, { requestState: { key: env.STATE_KEY } });

  const count = { type: "integer", minimum: 1, maximum: 100 } as const;
  const inputSchema = { type: "object", properties: { count }, required: ["count"] } as const;
  server.registerTool("roll", { description: "Rolls dice", inputSchema }, async ({ count }, { progress }) => {
    const rolled = [];
    while (rolled.length < count) await progress(rolled.push(roll()), count);
    return says(rolled.join(" "));
  });

  server.registerTool("guess", { description: "Has the user guess a roll" }, async ({ once, elicitInput }) => {
    const rolled = await once("roll", roll);
    const { content } = await elicitInput({
      message: "What did I roll?",
      requestedSchema: { type: "object", properties: { guess: { type: "integer" } }, required: ["guess"] },
    });
    return says(`${content?.guess === rolled ? "Yes" : "No"}, it was ${rolled}`);
  });

  return createMcpHandler(server, { stateless: true, allowedHosts: [env.HOST] });
}

let handler: McpHandler | undefined;

export default {
  fetch(request: Request, env: Env): Response | Promise<Response> {
    if (new URL(request.url).pathname !== "/mcp") return new Response("Not found", { status: 404 });
    handler ??= createHandler(env);
    return handler.fetch(request);
  },
};
