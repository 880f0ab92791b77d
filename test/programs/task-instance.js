// An instance that keeps its tasks in Redis and runs them itself. Usage: task-instance.js REDIS_URL
import { serveHttp } from "mcpgen/node";
import { McpServer } from "mcpgen/server";
import { createRedisTaskStore, taskServer } from "mcpgen/tasks";
import { createClient } from "redis";

const redis = await createClient({ url: process.argv[2] }).on("error", console.error).connect();
const tasks = taskServer({ store: createRedisTaskStore(redis), leaseMs: 2000, pollIntervalMs: 50 });
const server = new McpServer({ name: "instance", version: "1.0.0" }, { extensions: [tasks] });
const execution = { taskSupport: "required" };

server.registerTool("quick", { execution }, () => ({ content: [{ type: "text", text: "Done" }] }));
server.registerTool("endless", { execution }, () => new Promise(() => {}));

console.log((await serveHttp(server, { port: 0, stateless: true })).url.href);
