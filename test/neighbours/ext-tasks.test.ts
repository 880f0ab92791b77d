// The package has a requester for both forms of tasks, and no server.
import { Client, StreamableHTTPClientTransport } from "@modelcontextprotocol/client";
import { createTaskSessionFromClient, resultFromTaskOutcome } from "@modelcontextprotocol/ext-tasks/client";
import { bindTaskReceiver } from "@modelcontextprotocol/ext-tasks/receiver";
import { describe, expect, onTestFinished, test } from "vitest";
import { POST_HEADERS } from "../support/http.js";
import { aborted, deferred, ERAS, form, info, listening, saidIn, says, STATELESS } from "../support/peers.js";
import { eventually } from "../support/raw.js";
import { ANSWER, interview, serverOf } from "../tasks/parties.js";

/** On 2026-07-28 the package leaves the sending to its host. */
function framingFor(url) {
  const rawDispatch = async ({ method, params }, { signal } = {}) => {
    const mirrored = {
      "mcp-protocol-version": STATELESS,
      "mcp-method": method,
      "mcp-name": params.name ?? params.taskId,
    };
    const body = JSON.stringify({ jsonrpc: "2.0", id: 1, method, params });
    const response = await fetch(url, { method: "POST", headers: { ...POST_HEADERS, ...mirrored }, body, signal });
    const { result, error } = await response.json();
    return error ? { kind: "error", error } : { kind: "result", result };
  };
  const clientCapabilities = { elicitation: {} };
  return { rawDispatch, v2RequestFraming: { protocolVersion: STATELESS, clientInfo: info, clientCapabilities } };
}

describe.for(ERAS)("the requester of ext-tasks on %s", (version) => {
  async function sessionWith({ url }) {
    const versionNegotiation = version === STATELESS ? { mode: "auto" } : undefined;
    const client = new Client(info, { capabilities: { elicitation: {} }, versionNegotiation });
    await client.connect(new StreamableHTTPClientTransport(url));
    expect(client.getNegotiatedProtocolVersion()).toBe(version);
    const errors = [];
    const session = createTaskSessionFromClient(client, {
      endpointId: "ours",
      onInputRequest: async () => ANSWER,
      onError: (error) => errors.push(error),
      ...(version === STATELESS && framingFor(url)),
    });
    onTestFinished(async () => (await session.close(), await client.close(), expect(errors).toEqual([])));
    return session;
  }
  const serving = (tools, options) => listening(serverOf(tools, { support: "required", ...options }));

  test("follows our task through its question", async () => {
    const execution = await (await sessionWith(await serving({ interview }))).callTool("interview", {});
    const { outcome } = await execution.settle();
    expect([execution.kind, saidIn(resultFromTaskOutcome(outcome))]).toEqual(["task", "Hello, Ada"]);
  });

  test("resumes our task in another session", async () => {
    const done = deferred();
    const running = await serving({ wait: () => done });
    let saved;
    await (await (await sessionWith(running)).callTool("wait", {})).handoff((reference) => (saved = reference));
    const resumed = await (await sessionWith(running)).resumeTask(saved);
    done.resolve(says("built"));
    expect(saidIn(resultFromTaskOutcome(await resumed.result()))).toBe("built");
  });

  test("cancels our task, and reads why one has failed", async () => {
    const stopped = deferred();
    const tools = {
      wait: async ({ signal }) => stopped.resolve(await aborted(signal)),
      large: () => says("x".repeat(200)),
    };
    const session = await sessionWith(await serving(tools, { maxResultBytes: 100 }));
    const waiting = await session.callTool("wait", {});
    await waiting.cancel();
    expect([(await waiting.result()).status, (await stopped).message]).toEqual(["cancelled", "The task is cancelled"]);
    const { status, error } = await (await session.callTool("large", {})).result();
    expect([status, error.message]).toEqual(["failed", expect.stringContaining("maxResultBytes")]);
  });
});

test("our server can have a question answered as a task by the receiver of ext-tasks", async () => {
  const server = serverOf({
    async ask({ sendRequest }) {
      const { task } = await sendRequest({ method: "elicitation/create", params: { ...form(), task: {} } });
      const params = { taskId: task.taskId };
      await eventually(async () =>
        expect((await sendRequest({ method: "tasks/get", params })).status).toBe("completed"),
      );
      return says((await sendRequest({ method: "tasks/result", params })).action);
    },
  });
  const tasks = { list: {}, cancel: {}, requests: { elicitation: { create: {} } } };
  const client = new Client(info, { capabilities: { elicitation: {}, tasks } });
  const elicitation = async () => ({ action: "decline" });
  const receiver = bindTaskReceiver(client, { methods: { "elicitation/create": true }, elicitation });
  onTestFinished(() => (receiver.close(), client.close()));
  await client.connect(new StreamableHTTPClientTransport((await listening(server)).url));
  expect(saidIn(await client.callTool({ name: "ask" }))).toBe("decline");
});
