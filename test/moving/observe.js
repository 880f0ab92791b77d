// What the official client sees of a server.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdirSync, rmSync } from "node:fs";
import { createServer } from "node:net";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport } from "@modelcontextprotocol/sdk/client/sse.js";
import { StdioClientTransport } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import * as types from "@modelcontextprotocol/sdk/types.js";
import { manifestOf } from "./copy.js";

function newClient(data) {
  const capabilities = { roots: {}, sampling: {}, elicitation: {} };
  const client = new Client({ name: "observer", version: "1.0.0" }, { capabilities });
  client.setRequestHandler(types.ListRootsRequestSchema, () => ({
    roots: [{ uri: pathToFileURL(join(data, "root")).href }],
  }));
  client.setRequestHandler(types.ElicitRequestSchema, () => ({ action: "decline" }));
  client.setRequestHandler(types.CreateMessageRequestSchema, () => ({
    model: "none",
    role: "assistant",
    content: { type: "text", text: "sampled" },
  }));
  return client;
}

async function freePort() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  return port;
}

async function start(args, env, kind) {
  if (kind === "stdio")
    return { transport: new StdioClientTransport({ command: process.execPath, args, env, stderr: "ignore" }) };
  const port = await freePort();
  const child = spawn(process.execPath, args, {
    env: { ...env, PORT: String(port) },
    stdio: ["ignore", "ignore", "pipe"],
  });
  let said = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (text) => (said += text).includes(`port ${port}`) && resolve());
    child.on("exit", () => reject(new Error(`The server ended:\n${said}`)));
  });
  const url = new URL(kind === "sse" ? "/sse" : "/mcp", `http://127.0.0.1:${port}`);
  return { child, transport: kind === "sse" ? new SSEClientTransport(url) : new StreamableHTTPClientTransport(url) };
}

/** Leaves out what says the same in other words: the dialect's name, and the default of `execution`. */
function comparable({ inputSchema, outputSchema, execution, ...tool }) {
  const [input, output] = [inputSchema, outputSchema].map((schema) => schema && { ...schema, $schema: undefined });
  return { ...tool, input, output, taskSupport: execution?.taskSupport ?? "forbidden" };
}

export async function observe(folder, server, kind, data) {
  rmSync(data, { recursive: true, force: true });
  mkdirSync(join(data, "root"), { recursive: true });
  const entry = join(folder, Object.values(manifestOf(folder).bin)[0]);
  const { child, transport } = await start([entry, ...(server.args?.(data, kind) ?? [])], server.env?.(data), kind);
  const client = newClient(data);
  try {
    await client.connect(transport);
    await client.ping();
    const { prompts, resources } = client.getServerCapabilities();
    const seen = {
      server: client.getServerVersion(),
      instructions: client.getInstructions(),
      tools: (await client.listTools()).tools.filter(({ name }) => name !== server.without).map(comparable),
      prompts: prompts ? (await client.listPrompts()).prompts : [],
      resources: resources ? (await client.listResources()).resources : [],
      templates: resources ? (await client.listResourceTemplates()).resourceTemplates : [],
      results: [],
    };
    for (const step of server.steps(data)) seen.results.push(await step(client));
    return JSON.parse(JSON.stringify(seen));
  } finally {
    await client.close();
    child?.kill("SIGKILL");
  }
}
