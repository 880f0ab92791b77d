import { mkdtempSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { InMemoryTransport } from "mcpgen";
import { Client } from "mcpgen/client";
import { extension as tasks } from "mcpgen/extensions/tasks";
import { generate } from "mcpgen/generator";
import { McpServer, Server } from "mcpgen/server";
import { beforeAll, describe, expect, onTestFinished, test, vi } from "vitest";
import { root, writeTree } from "../support/files.js";
import { schemaOf } from "../support/revisions.js";
import { object, ref } from "../support/small-schema.js";
import { typeErrors } from "../support/typescript.js";

const page = readFileSync(join(root, "docs/extensions.md"), "utf8");
const block = (language) => new RegExp(`^\`\`\`${language}\n(.*?)^\`\`\``, "ms").exec(page)[1];
const info = { name: "test", version: "1" };
const ID = "com.example/widgets";
const string = { type: "string" };
const call = (method, params) => object({ method: { const: method }, params });

let cwd, extension, revision;
beforeAll(async () => {
  cwd = mkdtempSync(join(tmpdir(), "mcpgen-"));
  const widgets = JSON.parse(block("json"));
  Object.assign(widgets.$defs, {
    ChangedNotification: call("widgets/changed", object({ id: string })),
    CountRequest: call("widgets/count", { ...object({}), additionalProperties: false }),
    CountResult: { ...object({ count: { type: "integer" } }), additionalProperties: false },
    WidgetId: string,
    WidgetResult: object({ resultType: { const: "widget" }, id: string }),
  });
  const next = schemaOf("2026-07-28");
  next.$defs.ClientRequest.anyOf.push(ref("WaveRequest"));
  next.$defs.WaveRequest = call("wave", object({ hand: string, _meta: ref("RequestMetaObject") }));
  next.$defs.WaveResult = object({ resultType: string, back: { type: "boolean" } });
  const additions = { "tools/call": { params: { widget: "WidgetId" }, results: ["WidgetResult"] } };
  const facts = { version: 1, methods: {}, additions };
  writeTree(cwd, {
    "package.json": { type: "module" },
    "widgets.json": widgets,
    "methods.json": facts,
    "next.json": next,
  });
  symlinkSync(join(root, "node_modules"), join(cwd, "node_modules"), "junction");
  await generate({ cwd, schema: "widgets.json", extensions: [ID] });
  await generate({ cwd, schema: "next.json", revisions: ["2030-01-01"], only: ["methods"] });
  ({ extension } = await import(join(cwd, "generated/widgets/index.ts")));
  ({ revision } = await import(join(cwd, "generated/2030-01-01/index.ts")));
  return () => rmSync(cwd, { recursive: true });
});

async function connected(server, options) {
  const client = new Client(info, options);
  const [near, far] = InMemoryTransport.createLinkedPair();
  await server.connect(far);
  await client.connect(near);
  onTestFinished(() => client.close());
  return client;
}

const get = (id) => ({ method: "widgets/get", params: { id } });

describe.for(["2025-06-18", "2026-07-28"])("on %s", (version) => {
  const options = (extensions) => ({ extensions, supportedProtocolVersions: [version] });

  test("an extension is declared, checked both ways, and seen by middleware", async () => {
    const server = new McpServer(info, options([extension])).server;
    const seen = [];
    server.use((request, next) => (seen.push(request.method), next()));
    server.setRequestHandler("widgets/get", ({ params }) => ({ colour: params.id }));
    server.setRequestHandler("widgets/count", () => ({ count: 2 }));
    const client = await connected(server, options([extension]));
    expect(client.getServerCapabilities().extensions).toEqual({ [ID]: {} });
    expect(await client.request(get("red"))).toMatchObject({ colour: "red" });
    expect(seen).toContain("widgets/get");
    // Closed objects still leave room for what the revision adds to every message.
    expect(await client.request({ method: "widgets/count", params: {} })).toMatchObject({ count: 2 });
    await expect(client.request(get(1))).rejects.toThrow("/id: must be a string");
    await expect(client.request(get("green"))).rejects.toThrow("/colour: must be one of");
    await expect(client.request({ method: "widgets/count", params: { a: 1 } })).rejects.toThrow("/a: is not allowed");
  });

  test("a server checks the params of a client that has no schema", async () => {
    const server = new Server(info, options([extension]));
    server.setRequestHandler("widgets/get", () => ({ colour: "red" }));
    const client = await connected(server, options([]));
    await expect(client.request(get(1), { type: "object" })).rejects.toMatchObject({ code: -32602 });
  });

  test("nothing of it is sent to a server that has not declared it", async () => {
    const client = await connected(new Server(info, options([])), options([extension]));
    await expect(client.request(get("red"))).rejects.toMatchObject({ code: "CAPABILITY_NOT_SUPPORTED" });
  });

  test("its notifications arrive, and its params on a core method are checked", async () => {
    const server = new Server(info, { ...options([extension]), capabilities: { tools: {} } });
    server.setRequestHandler("tools/call", async ({ params }, { sendNotification }) => {
      await sendNotification({ method: "widgets/changed", params: { id: params.widget } });
      return { content: [] };
    });
    const client = await connected(server, options([extension]));
    const heard = vi.fn();
    client.setNotificationHandler("widgets/changed", ({ params }) => heard(params.id));
    const callWith = (widget) => client.request({ method: "tools/call", params: { name: "a", widget } });
    await callWith("w");
    await vi.waitFor(() => expect(heard).toHaveBeenCalledWith("w"));
    await expect(callWith(1)).rejects.toThrow("/widget: must be a string");
  });
});

test("an added result goes only to a client that has the extension", async () => {
  const server = new Server(info, { extensions: [extension], capabilities: { tools: {} } });
  server.setRequestHandler("tools/call", () => ({ resultType: "widget", id: "w" }));
  const request = { method: "tools/call", params: { name: "a" } };
  const knowing = await connected(server, { extensions: [extension] });
  expect(await knowing.request(request)).toMatchObject({ resultType: "widget", id: "w" });
  await expect((await connected(server, {})).request(request)).rejects.toMatchObject({ code: -32021 });
});

test("a generated revision is preferred by those that have it, beside the built-in ones", async () => {
  const server = new McpServer(info, { revisions: [revision] });
  server.registerTool("a", {}, () => ({ content: [] }));
  server.server.setRequestHandler("wave", () => ({ back: true }));
  const client = await connected(server, { revisions: [revision] });
  expect(await client.request({ method: "wave", params: { hand: "left" } })).toMatchObject({ back: true });
  await expect(client.request({ method: "wave", params: {} })).rejects.toThrow("/hand: is required");
  for (const one of [client, await connected(server, {})])
    expect((await one.callTool({ name: "a" })).content).toEqual([]);
});

test("a task's own ttlMs is not taken for a cache hint that the library fills", async () => {
  const server = new Server(info, { extensions: [tasks] });
  server.setRequestHandler("tasks/get", () => ({ taskId: "", status: "working", createdAt: "", lastUpdatedAt: "" }));
  const client = await connected(server, { extensions: [tasks] });
  await expect(client.request({ method: "tasks/get", params: { taskId: "" } })).rejects.toThrow("/ttlMs: is required");
});

test("code of another format is refused", () => {
  expect(() => new Client(info, { extensions: [{ ...extension, format: 99 }] })).toThrow(/format 99.*Upgrade mcpgen/);
  expect(() => new Server(info, { revisions: [{ ...revision, format: 0 }] })).toThrow(/format 0.*Generate it again/);
});

test("the program of the docs runs, and has the schema's types", async () => {
  const misuse = `
    import { revision } from "./generated/2030-01-01/index.js";
    export const typed: "red" | "blue" = colour;
    // @ts-expect-error: the id is a string
    await client.request({ method: "widgets/get", params: { id: 1 } });
    // @ts-expect-error: no such colour
    server.setRequestHandler("widgets/get", () => ({ colour: "green" }));
    import { extension as tasks } from "mcpgen/extensions/tasks";
    const task = { taskId: "", createdAt: "", lastUpdatedAt: "", ttlMs: null };
    const slow = new Server({ name: "", version: "" }, { extensions: [extension, tasks] });
    slow.setRequestHandler("tasks/get", async () => ({ ...task, status: "working" }));
    slow.setRequestHandler("tools/call", ({ params }) =>
      params.name ? { content: [{ type: "text", text: "" }] } : { ...task, resultType: "task", status: "working" },
    );
    // @ts-expect-error: a completed task has a result
    slow.setRequestHandler("tasks/get", () => ({ ...task, status: "completed" }));
    const newer = new Client({ name: "", version: "" }, { revisions: [revision] });
    export const back: boolean = (await newer.request({ method: "wave", params: { hand: "" } })).back;`;
  writeTree(cwd, { "main.ts": block("js"), "typed.ts": block("js") + misuse });
  const log = vi.spyOn(console, "log").mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  await import(join(cwd, "main.ts"));
  expect(log).toHaveBeenCalledWith("red");
  expect(typeErrors([join(cwd, "typed.ts")])).toEqual([]);
});
