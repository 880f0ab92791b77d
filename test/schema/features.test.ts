import { completable, McpServer } from "mcpgen/server";
import { expect, test, vi } from "vitest";
import { z } from "zod";
import { z as z3 } from "zod-3.23";
import { aborted, connect, deferred, ERAS, failure, HANDSHAKE, info, saidIn, says, WAYS } from "../support/peers.js";

const circle = z.object({ kind: z.literal("circle"), radius: z.string().describe("In metres") });
const tree = z.object({
  kind: z.string(),
  get child() {
    return tree.optional();
  },
});
const inParts = { $ref: "#/$defs/all", $defs: { all: { allOf: [z.toJSONSchema(circle)] } } };

test.for([
  ["a union", z.union([circle, z.object({ kind: z.literal("dot") })]), { kind: true, radius: false }],
  ["a named schema", circle.meta({ id: "Circle" }), { kind: true, radius: true }],
  ["a recursive schema", tree, { kind: true, child: false }],
  ["a reference to an intersection", inParts, { kind: true, radius: true }],
])("%s is listed for tools, outputs and prompts", async ([, schema, required]) => {
  const server = new McpServer(info);
  server.registerTool("t", { inputSchema: schema, outputSchema: schema }, (args) => ({ structuredContent: args }));
  server.registerPrompt("p", { argsSchema: schema }, () => ({ messages: [] }));
  for (const version of ERAS) {
    const client = await connect(server, { version });
    const [{ inputSchema, outputSchema }] = (await client.listTools()).tools;
    for (const listed of [inputSchema, outputSchema]) expect(JSON.stringify(listed)).toContain('"kind"');
    if (schema !== inParts) expect(inputSchema).toHaveProperty("properties");
    const args = { kind: "circle", radius: "1" };
    expect((await client.callTool({ name: "t", arguments: args })).structuredContent.kind).toBe("circle");
    const listed = (await client.listPrompts()).prompts[0].arguments;
    expect(Object.fromEntries(listed.map((one) => [one.name, one.required]))).toEqual(required);
    if ("radius" in required) expect(listed[1].description).toBe("In metres");
    expect(client.errors).toEqual([]);
  }
});

test("calls start in the order they came, and a check that waits holds up no other", async () => {
  const server = new McpServer(info, { jsonSchemaValidator: { getValidator: async () => () => ({ valid: true }) } });
  const [started, database] = [[], deferred()];
  const schemas = {
    loading: { type: "object" },
    promised: { a: z3.string().transform(String).refine(Boolean) },
    plain: { a: z.string() },
    waiting: { a: z.string().refine(() => database) },
    none: undefined,
  };
  for (const [name, inputSchema] of Object.entries(schemas))
    server.registerTool(name, { inputSchema }, () => says(started.push(name)));
  const client = await connect(server, { version: HANDSHAKE });
  const call = (name) => client.callTool({ name, arguments: { a: "a" } });
  const order = ["loading", "plain", "loading", "promised", "none", "promised", "plain"];
  await Promise.all(order.map(call));
  expect(started.splice(0)).toEqual(order);

  const waiting = call("waiting");
  await Promise.all(order.map(call));
  database.resolve(true);
  await waiting;
  expect(started).toEqual([...order, "waiting"]);
});

test("what a refinement throws is an argument error", async () => {
  const server = new McpServer(info);
  server.server.onerror = vi.fn();
  const inputSchema = { a: z.string().refine(() => Promise.reject(new Error("down"))) };
  server.registerTool("t", { inputSchema }, () => says("ran"));
  const result = await (await connect(server)).callTool({ name: "t", arguments: { a: "" } });
  expect(result).toMatchObject({ ...says("Invalid arguments for tool t: /a: down"), isError: true });
  expect(server.server.onerror.mock.calls).toMatchObject([[{ message: expect.stringContaining("down") }]]);
});

test("maxToolInputElements counts at every depth", async () => {
  const server = new McpServer(info, { maxToolInputElements: 3 });
  server.registerTool("t", {}, () => says("ran"));
  const client = await connect(server);
  const call = async (a) => saidIn(await client.callTool({ name: "t", arguments: { a } }));
  expect(await call([[1]])).toBe("ran");
  expect(await call([[1, 2]])).toContain("maxToolInputElements");
  expect(() => new McpServer(info, { maxToolInputElements: 0 })).toThrow("at least 1");
});

test.for(WAYS)("a tool that outlasts its timeout is aborted, and fails: %j", async (way) => {
  const server = new McpServer(info, { toolTimeout: 5 });
  server.server.onerror = vi.fn();
  const stopped = deferred();
  server.registerTool("stuck", {}, ({ signal }) => new Promise(() => aborted(signal).then(stopped.resolve)));
  server.registerTool("slow", { timeout: 60_000 }, () => new Promise((done) => setTimeout(done, 20, says("done"))));
  const client = await connect(server, way);
  expect((await client.listTools()).tools[1]).not.toHaveProperty("timeout");
  const result = await client.callTool({ name: "stuck" });
  expect([result.isError, saidIn(result)]).toEqual([true, (await stopped).message]);
  expect(saidIn(result)).toContain("timeout of 5 ms");
  expect(saidIn(await client.callTool({ name: "slow" }))).toBe("done");
});

test("a prompt's scopes guard it and its completers, which Zod 3 can carry", async () => {
  const server = new McpServer(info);
  const argsSchema = z3.object({ a: completable(z3.string(), () => ["yes"]).optional() });
  server.registerPrompt("p", { argsSchema, scopes: ["read"] }, () => ({ messages: [] }));
  const completion = { ref: { type: "ref/prompt", name: "p" }, argument: { name: "a", value: "" } };
  const local = await connect(server);
  expect((await local.listPrompts()).prompts).toEqual([{ name: "p", arguments: [{ name: "a", required: false }] }]);
  expect((await local.complete(completion)).completion.values).toEqual(["yes"]);
  const anonymous = await connect(server, { via: "http" });
  await expect(anonymous.getPrompt({ name: "p" })).rejects.toMatchObject(failure(expect.anything(), "scope"));
  await expect(anonymous.complete(completion)).rejects.toMatchObject(failure(expect.anything(), "scope"));
});
