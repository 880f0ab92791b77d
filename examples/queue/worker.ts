// Runs the tasks. Run any number. Usage: REDIS_URL=redis://… tsx worker.ts
import { Worker } from "bullmq";
import { leaseMs, maxRuns, queue, server, tasks } from "./reports.js";

const worker = new Worker<{ taskId: string }>(queue.name, ({ data }) => tasks.work(server, data.taskId), {
  connection: queue.opts.connection,
  // A task that waits for an answer keeps its place.
  concurrency: 20,
  lockDuration: leaseMs,
  stalledInterval: leaseMs,
  // The job of a dead worker comes back once more than a task may run, so that `work` can say why it has failed.
  maxStalledCount: maxRuns,
}).on("error", console.error);

await worker.waitUntilReady();
console.log("Ready");
