// A slow tool reports progress, and its caller cancels it part of the way.
import { setTimeout as sleep } from "node:timers/promises";
import { InMemoryTransport } from "mcpgen";
import { Client } from "mcpgen/client";
import { McpServer } from "mcpgen/server";

const server = new McpServer({ name: "counter", version: "1.0.0" });
server.registerTool("count", {}, async ({ progress, signal }) => {
  signal.addEventListener("abort", () => console.log("server: stopped"));
  for (let step = 1; step <= 100; step++) {
    await sleep(20, undefined, { signal });
    await progress(step, 100);
  }
  return { content: [{ type: "text", text: "Counted to 100" }] };
});

const client = new Client({ name: "impatient", version: "1.0.0" });
const [near, far] = InMemoryTransport.createLinkedPair();
await server.connect(far);
await client.connect(near);

const patience = new AbortController();
const counting = client.callTool(
  { name: "count" },
  {
    signal: patience.signal,
    onprogress({ progress, total }) {
      console.log(`client: ${progress} of ${total}`);
      if (progress === 3) patience.abort(new Error("That is enough"));
    },
  },
);
await counting.catch((error: Error) => console.log(`client: ${error.message}`));
await client.close();
