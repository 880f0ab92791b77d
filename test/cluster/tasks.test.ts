import { mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { transformSync } from "esbuild";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { resumeTask, startTask, taskClient } from "mcpgen/tasks";
import { describe, expect, test, vi } from "vitest";
import { listTree, readJson, readTree, root, scratch } from "../support/files.js";
import { aborted, connectOver, deferred, ERAS, failure, saidIn } from "../support/peers.js";
import { start } from "../support/processes.js";
import { typeErrors } from "../support/typescript.js";
import { kill, startInstance, startRedis } from "./daemons.js";

const EXAMPLE = join(root, "examples/queue");
const BULLMQ = join(import.meta.dirname, "node_modules/bullmq");
const patiently = (check) => vi.waitFor(check, { timeout: 120_000, interval: 20 });

/** The example as a project of its own, with a Redis. */
async function startExample() {
  const compiled = Object.entries(readTree(EXAMPLE)).map(([name, code]) => [
    name.replace(/\.ts$/, ".js"),
    transformSync(code, { loader: "ts" }).code,
  ]);
  const cwd = scratch({ ...Object.fromEntries(compiled), "package.json": { type: "module" } });
  mkdirSync(join(cwd, "node_modules"));
  const [redis, zod] = ["redis", "zod"].map((name) => join(root, "node_modules", name));
  for (const [name, target] of Object.entries({ mcpgen: root, bullmq: BULLMQ, redis, zod }))
    symlinkSync(target, join(cwd, "node_modules", name));
  const env = { REDIS_URL: (await startRedis()).url, LEASE_MS: "2000" };
  const launch = async (...args) => {
    const running = start(process.execPath, args, { cwd, env });
    await patiently(() => expect(running.stdout, running.stderr).toContain("\n"));
    return Object.assign(running, { url: running.stdout.trim(), pid: running.child.pid });
  };
  return { front: () => launch("front.js", "0"), worker: () => launch("worker.js") };
}

/** A client behind a balancer that sends everything to the first instance that is alive. */
function clientOf(instances, options) {
  const balance = (_, init) => fetch(instances.find(({ child }) => !child.killed).url, init);
  const transport = new StreamableHTTPClientTransport(instances[0].url, { fetch: balance });
  return connectOver(transport, { extensions: [taskClient()], capabilities: { elicitation: {} }, ...options });
}

const report = (pages) => ({ name: "report", arguments: { pages } });
const processesIn = (result) => saidIn(result).match(/\d+$/gm).map(Number);

test("the queue example type-checks", () => {
  const types = join(BULLMQ, readJson(BULLMQ, "package.json").types);
  const paths = { ...readJson(root, "tsconfig.json").compilerOptions.paths, bullmq: [types] };
  const files = listTree(EXAMPLE).map((name) => join(EXAMPLE, name));
  expect(typeErrors(files, { options: { paths } })).toEqual([]);
});

describe.for(ERAS)("on %s", (version) => {
  test("a call outlives its instance and its worker, and a finished result outlives all", async () => {
    const example = await startExample();
    const [a, b, first] = await Promise.all([example.front(), example.front(), example.worker()]);
    const [asked, rendering] = [deferred(), deferred()];
    let answer = () => ({ action: "accept" });
    const handlers = { "elicitation/create": (_, extra) => answer(extra) };
    const client = await clientOf([a, b], { version, handlers });
    const finished = await startTask(client, report(1));
    expect(processesIn(await finished.result())).toEqual([first.pid, first.pid]);

    // One task dies as it waits for an answer, and one as it renders.
    answer = async ({ signal }) => (asked.resolve(), await aborted(signal), { action: "decline" });
    const waiting = client.callTool(report(2));
    await asked;
    const working = client.callTool(report(30), { onprogress: rendering.resolve });
    await rendering;
    await Promise.all([kill(a), kill(first)]);
    answer = () => ({ action: "accept" });
    const second = await example.worker();

    expect(processesIn(await waiting)).toEqual([first.pid, first.pid, second.pid]);
    const processes = processesIn(await working);
    expect([processes.length, ...new Set(processes)]).toEqual([31, first.pid, second.pid]);

    await Promise.all([kill(b), kill(second)]);
    const later = await clientOf([await example.front()], { version });
    expect(processesIn(await resumeTask(later, finished.id).result())).toEqual([first.pid, first.pid]);
  });

  test("without a queue, the task of a dead instance fails and says why", async () => {
    const { url } = await startRedis();
    const instances = await Promise.all([1, 2].map(() => startInstance("test/programs/task-instance.js", [url])));
    const client = await clientOf(instances, { version });
    const [quick, endless] = [await startTask(client, { name: "quick" }), await startTask(client, { name: "endless" })];
    await quick.result();
    await kill(instances[0]);
    await expect(endless.result()).rejects.toMatchObject(failure(-32603, "The process that ran the task has ended"));
    expect([(await endless.status()).status, saidIn(await quick.result())]).toEqual(["failed", "Done"]);
  });
});

test("a task that outlives three workers fails at the fourth", async () => {
  const example = await startExample();
  let asked;
  const handlers = { "elicitation/create": (_, { signal }) => (asked.resolve(), aborted(signal)) };
  const client = await clientOf([await example.front()], { handlers });
  const outcome = client.callTool(report(1)).catch((error) => error);
  for (let run = 1; run <= 3; run++) {
    asked = deferred();
    const worker = await example.worker();
    await asked;
    await kill(worker);
  }
  await example.worker();
  expect(await outcome).toMatchObject(failure(-32603, "maxRuns"));
});
