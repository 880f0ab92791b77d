// What front.ts and worker.ts share: a server whose tool runs as a task, and the BullMQ queue that carries the tasks' ids.
import { setTimeout as sleep } from "node:timers/promises";
import { createNodeRedisClient, Queue } from "bullmq";
import { createRedisBus, McpServer } from "mcpgen/server";
import { createRedisTaskStore, taskServer } from "mcpgen/tasks";
import { createClient } from "redis";
import { z } from "zod";

const { REDIS_URL, LEASE_MS = "15000" } = process.env;
if (!REDIS_URL) throw new Error("Set REDIS_URL, such as redis://127.0.0.1:6379");

export const leaseMs = Number(LEASE_MS);
export const maxRuns = 3;

const redis = await createClient({ url: REDIS_URL }).on("error", console.error).connect();
export const queue = new Queue<{ taskId: string }>("reports", {
  connection: createNodeRedisClient(redis.duplicate()),
  // A job fails only if the store cannot be reached. What the tool comes to is kept in the task.
  defaultJobOptions: {
    attempts: 5,
    backoff: { type: "exponential", delay: 1000 },
    removeOnComplete: true,
    removeOnFail: 1000,
  },
}).on("error", console.error);

export const tasks = taskServer({
  store: createRedisTaskStore(redis),
  enqueue: (taskId) => queue.add("task", { taskId }, { jobId: taskId }),
  leaseMs,
  maxRuns,
});

export const server = new McpServer(
  { name: "reports", version: "1.0.0" },
  // The bus takes the answers of a 2025-11-25 client to the instance that asked.
  { extensions: [tasks], bus: createRedisBus(redis) },
);

async function render(page: number, signal: AbortSignal): Promise<string> {
  await sleep(100, undefined, { signal });
  return `Page ${page}, by process ${process.pid}`;
}

server.registerTool(
  "report",
  { inputSchema: z.object({ pages: z.int().min(1).max(100) }), execution: { taskSupport: "required" } },
  async ({ pages }, { once, progress, elicitInput, signal }) => {
    const lines: string[] = [];
    for (let page = 1; page <= pages; page++) {
      // A worker that takes the task up again gets the finished pages back.
      lines.push(await once(`page ${page}`, () => render(page, signal)));
      await progress(page, pages, `Rendered page ${page}`);
    }
    const { action } = await elicitInput({ message: "Sign it?", requestedSchema: { type: "object", properties: {} } });
    if (action === "accept") lines.push(`Signed by process ${process.pid}`);
    return { content: [{ type: "text", text: lines.join("\n") }] };
  },
);
