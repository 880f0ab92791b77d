// The experimental tasks of SDK 1.x, in both directions. Its ext-tasks package is tried in test/neighbours.
import { Client as Client1 } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as Http1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { InMemoryTaskMessageQueue, InMemoryTaskStore } from "@modelcontextprotocol/sdk/experimental/tasks/index.js";
import { McpServer as Server1 } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport as HttpServer1 } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import { CallToolResultSchema, ElicitRequestSchema, ElicitResultSchema } from "@modelcontextprotocol/sdk/types.js";
import { Client } from "mcpgen/client";
import { StdioClientTransport } from "mcpgen/stdio";
import { resumeTask, startTask, taskClient } from "mcpgen/tasks";
import { describe, expect, onTestFinished, test } from "vitest";
import { mount } from "../support/http.js";
import { aborted, deferred, form, info, listening, saidIn, says } from "../support/peers.js";
import { referenceServer } from "../support/processes.js";
import { ANSWER, following, handlers, interview, serverOf } from "./parties.js";

describe("the client of SDK 1.x", () => {
  async function official(tools) {
    const client = new Client1(info, { capabilities: { elicitation: {} } });
    Object.assign(client, { errors: [], onerror: (error) => client.errors.push(error) });
    client.setRequestHandler(ElicitRequestSchema, () => ANSWER);
    await client.connect(new Http1((await listening(serverOf(tools, { support: "required" }))).url));
    onTestFinished(() => client.close());
    await client.listTools();
    return client;
  }

  async function lastOf(stream) {
    let last;
    for await (last of stream);
    return last;
  }

  test("follows our task through its question, and finds it again", async () => {
    const client = await official({ interview });
    const { tasks } = client.experimental;
    const { result, error } = await lastOf(tasks.callToolStream({ name: "interview" }));
    expect([error, saidIn(result)]).toEqual([undefined, "Hello, Ada"]);
    const [{ taskId, status }] = (await tasks.listTasks()).tasks;
    expect([status, saidIn(await tasks.getTaskResult(taskId, CallToolResultSchema))]).toEqual([
      "completed",
      "Hello, Ada",
    ]);
    expect(client.errors).toEqual([]);
  });

  test("cancels our task, and reads why one has failed", async () => {
    const stopped = deferred();
    const wait = async ({ signal }) => stopped.resolve(await aborted(signal));
    const { tasks } = (await official({ wait, fail: () => Promise.reject(new Error("Broke")) })).experimental;
    const { task } = (await tasks.callToolStream({ name: "wait" }).next()).value;
    expect((await tasks.cancelTask(task.taskId)).status).toBe("cancelled");
    await stopped;
    expect((await lastOf(tasks.callToolStream({ name: "fail" }))).type).toBe("error");
    const failed = (await tasks.listTasks()).tasks.find(({ status }) => status === "failed");
    expect(failed.statusMessage).toBe("Broke");
  });
});

describe("a server of SDK 1.x", () => {
  async function official(work) {
    const taskStore = new InMemoryTaskStore();
    const capabilities = { tasks: { list: {}, cancel: {}, requests: { tools: { call: {} } } } };
    const options = { capabilities, taskStore, taskMessageQueue: new InMemoryTaskMessageQueue() };
    const server = new Server1(info, { ...options, defaultTaskPollInterval: 10 });
    server.experimental.tasks.registerToolTask(
      "work",
      { inputSchema: {}, execution: { taskSupport: "required" } },
      {
        async createTask(_, extra) {
          const task = await extra.taskStore.createTask({ ttl: null, pollInterval: 10 });
          setTimeout(() => work(task.taskId, extra));
          return { task };
        },
      },
    );
    const transport = new HttpServer1({ sessionIdGenerator: () => crypto.randomUUID() });
    await server.connect(transport);
    onTestFinished(() => server.close());
    return following(
      { url: await mount((request, response) => transport.handleRequest(request, response)) },
      { handlers },
    );
  }
  const call = { name: "work", arguments: {} };

  test("has its question answered and its result fetched by callTool", async () => {
    const client = await official(async (taskId, { sendRequest, taskStore }) => {
      const question = { method: "elicitation/create", params: form({ name: { type: "string" } }) };
      const { content } = await sendRequest(question, ElicitResultSchema, { relatedTask: { taskId } });
      await taskStore.storeTaskResult(taskId, "completed", says(content.name));
    });
    expect(saidIn(await client.callTool(call))).toBe("Ada");
  });

  test("gives a tool's failure as a result, and says why a task without one has failed", async () => {
    const failing = await official((taskId, { taskStore }) =>
      taskStore.storeTaskResult(taskId, "failed", { ...says("Broke"), isError: true }),
    );
    expect(await failing.callTool(call)).toMatchObject({ ...says("Broke"), isError: true });
    const empty = await official((taskId, { taskStore }) => taskStore.updateTaskStatus(taskId, "failed", "No disk"));
    await expect(empty.callTool(call)).rejects.toThrow("No disk");
  });

  test("has its task cancelled by a handle", async () => {
    const client = await official(() => {});
    const handle = resumeTask(client, (await startTask(client, call)).id);
    await handle.cancel();
    expect(await handle.status()).toMatchObject({ status: "cancelled", ttlMs: null, pollIntervalMs: 10 });
    await expect(handle.result()).rejects.toThrow(/cancelled/i);
  });
});

test("callTool follows the research of server-everything", async () => {
  const client = new Client(info, { extensions: [taskClient()], capabilities: { elicitation: {} } });
  client.setRequestHandler("elicitation/create", () => ({ action: "accept", content: { interpretation: "snake" } }));
  onTestFinished(() => client.close());
  await client.connect(new StdioClientTransport(referenceServer("everything")));
  const messages = [];
  const result = await client.callTool(
    { name: "simulate-research-query", arguments: { topic: "python", ambiguous: true } },
    { onstatus: ({ statusMessage }) => messages.push(statusMessage) },
  );
  expect([saidIn(result), messages]).toEqual([
    expect.stringContaining("python (snake)"),
    expect.arrayContaining(["Generating report..."]),
  ]);
});
