import { type } from "arktype";
import { McpError } from "mcpgen";
import { AjvJsonSchemaValidator, CfWorkerJsonSchemaValidator, McpServer } from "mcpgen/server";
import * as v from "valibot";
import { describe, expect, test, vi } from "vitest";
import { z } from "zod";
import * as mini from "zod/mini";
import { connect, ERAS, failure, HANDSHAKE, info, saidIn, says, serverWith } from "../support/peers.js";
import { rawServer } from "../support/raw.js";
import { revisions } from "../support/revisions.js";

const numberA = { type: "object", properties: { a: { type: "number" } }, required: ["a"] };

function clientOfTool(config, callback = (args) => says(args), { version = HANDSHAKE, ...options } = {}) {
  const server = new McpServer(info, options);
  server.registerTool("tool", config, callback);
  return connect(server, { version }).then((client) =>
    Object.assign(client, { call: (args) => client.callTool({ name: "tool", arguments: args }) }),
  );
}

test.for([
  ["JSON Schema", numberA],
  ["Zod", z.object({ a: z.number() })],
  ["Zod Mini", mini.object({ a: mini.number() })],
  ["Valibot", v.object({ a: v.number() })],
  ["ArkType", type({ a: "number" })],
  ["a raw shape", { a: z.number(), b: v.optional(v.string()) }],
])("%s is listed, and checks arguments and output", async ([, schema]) => {
  const client = await clientOfTool({ inputSchema: schema, outputSchema: schema }, ({ a }) => ({
    structuredContent: { a: a || "zero" },
  }));
  const [tool] = (await client.listTools()).tools;
  expect(tool).toMatchObject({ inputSchema: numberA, outputSchema: numberA });
  expect(tool.inputSchema.$schema ?? "2020-12").toContain("2020-12");
  expect(await client.call({ a: 1 })).toEqual({ ...says({ a: 1 }), structuredContent: { a: 1 } });
  expect(await client.call({ a: "1" })).toMatchObject({
    isError: true,
    content: [{ text: expect.stringContaining("/a") }],
  });
  await expect(client.call({ a: 0 })).rejects.toMatchObject(failure(-32603, "outputSchema"));
});

test("a handler gets what its schema makes of the arguments", async () => {
  const client = await clientOfTool({
    inputSchema: { n: z.number().default(7), s: z.string().transform(async (s) => s.length) },
  });
  expect(saidIn(await client.call({ s: "abc" }))).toBe('{"n":7,"s":3}');
  expect((await client.listTools()).tools[0].inputSchema.required).toEqual(["s"]);
});

test.for(revisions)("errors on %s", async (version) => {
  const client = await clientOfTool({ inputSchema: numberA }, () => Promise.reject(new McpError(-32602, "Broken")), {
    version,
  });
  await expect(client.callTool({ name: "constructor" })).rejects.toMatchObject(failure(-32602, "Unknown tool"));
  expect(await client.call({ a: 1 })).toMatchObject({ ...says("Broken"), isError: true });
  const refusal = await client.call(undefined).catch((error) => error);
  expect(refusal).toMatchObject(version >= "2025-11-25" ? { isError: true } : failure(-32602, "/a: is required"));
});

describe.for([AjvJsonSchemaValidator, CfWorkerJsonSchemaValidator].map((Engine) => ({ name: Engine.name, Engine })))(
  "$name",
  ({ Engine }) => {
    const clientOf = (inputSchema) => clientOfTool({ inputSchema }, undefined, { jsonSchemaValidator: new Engine() });
    const withList = (list, more) => ({ ...more, type: "object", properties: { list } });

    test("reads draft-07 where it is declared, and otherwise 2020-12", async () => {
      const draft07 = await clientOf(
        withList({ items: [{ type: "string" }] }, { $schema: "http://json-schema.org/draft-07/schema#" }),
      );
      for (const client of [draft07, await clientOf(withList({ prefixItems: [{ type: "string" }] }))]) {
        expect((await client.call({ list: ["a", 1] })).isError).toBeUndefined();
        expect((await client.call({ list: [1] })).isError).toBe(true);
      }
    });

    test("keeps schemas apart that use the same names", async () => {
      for (const named of [{}, { $id: "https://example.com/same" }]) {
        for (const [type, value] of Object.entries({ string: "a", number: 1 })) {
          const client = await clientOf(withList({ $ref: "#/$defs/item" }, { ...named, $defs: { item: { type } } }));
          expect([(await client.call({ list: value })).isError, (await client.call({ list: true })).isError]).toEqual([
            undefined,
            true,
          ]);
        }
      }
    });

    test.for([
      [{ $schema: "http://json-schema.org/draft-04/schema#" }, "draft-04"],
      [withList({ $ref: "http://127.0.0.1:1/schema.json" }), "never fetched"],
      [withList({ $ref: "file:///schema.json" }), "never fetched"],
      [withList({ $ref: "#/$defs/none" }), "leads to nothing"],
    ])("lists %j but cannot call it", async ([schema, cause], { onTestFinished }) => {
      const fetch = vi.spyOn(globalThis, "fetch");
      onTestFinished(() => fetch.mockRestore());
      const client = await clientOf(schema);
      expect((await client.listTools()).tools).toHaveLength(1);
      await expect(client.call({})).rejects.toMatchObject(failure(-32603, cause));
      expect(fetch).not.toHaveBeenCalled();
    });
  },
);

test("a schema with no JSON Schema form is reported, and still checks", async () => {
  const server = serverWith({});
  server.server.onerror = vi.fn();
  server.registerTool("dated", { inputSchema: z.object({ when: z.date() }) }, () => says("ran"));
  const client = await connect(server);
  expect((await client.listTools()).tools[0].inputSchema.properties).toEqual({ when: {} });
  expect(server.server.onerror.mock.calls).toMatchObject([[failure("INVALID_SCHEMA", '"dated"')]]);
  expect((await client.callTool({ name: "dated" })).isError).toBe(true);
});

test("a bad registration is refused at once", () => {
  const server = serverWith({ taken: () => says("") });
  expect(() => server.registerTool("taken", {}, () => {})).toThrow("already registered");
  expect(() => server.registerTool("a", { description: 5 }, () => {})).toThrow("/description");
  expect(() => server.registerTool("a", { inputSchema: { type: "string" } }, () => {})).toThrow('"object"');
  expect(() => server.registerTool("a", {})).toThrow("callback");
  expect(() => server.registerResource("a", "relative", {}, () => {})).toThrow("not absolute");
});

test.for(ERAS)("a client checks results against the listed outputSchema on %s", async (version) => {
  const tools = [
    { name: "sum", inputSchema: { type: "object", properties: { v: true } }, outputSchema: numberA },
    { name: "broken", inputSchema: { type: "object" }, outputSchema: { type: "object", $ref: "#/none" } },
  ];
  const server = rawServer(
    { "tools/list": { tools }, "tools/call": ({ params }) => ({ content: [], ...params.arguments }) },
    version,
  );
  const client = await server.connect();
  expect((await client.listTools()).tools).toHaveLength(2);
  const giving = (result, name = "sum") => client.callTool({ name, arguments: result });
  expect(await giving({ structuredContent: { a: 1 } })).toMatchObject({ structuredContent: { a: 1 } });
  expect(await giving({ isError: true, structuredContent: { a: "no" } })).toMatchObject({ isError: true });
  await expect(giving({ structuredContent: { a: "1" } })).rejects.toMatchObject(
    failure("INVALID_RESULT", "/structuredContent/a"),
  );
  await expect(giving({})).rejects.toMatchObject(failure("INVALID_RESULT", "required"));
  expect(await giving({ structuredContent: {} }, "broken")).toMatchObject({ structuredContent: {} });
  expect(client.errors).toMatchObject([failure("INVALID_SCHEMA", "#/none")]);
});

test("a server does not check a failure against the outputSchema", async () => {
  const client = await clientOfTool({ outputSchema: numberA }, () => ({ ...says("no"), isError: true }));
  expect((await client.call()).isError).toBe(true);
});

test("rate limits hold for each caller", async () => {
  const limit = { limit: 2, windowMs: 3_600_000 };
  const chatter = async ({ log }) => {
    for (const data of [1, 2, 3]) await log("info", data);
    return says("");
  };
  const server = serverWith({ chatter }, { rateLimits: { toolCalls: limit, completions: limit, logMessages: limit } });
  server.registerPrompt("p", { complete: { a: () => [] } }, () => ({ messages: [] }));
  for (let caller = 0; caller < 2; caller++) {
    const client = await connect(server, { version: HANDSHAKE, heard: ["message"] });
    const uses = {
      toolCalls: () => client.callTool({ name: "chatter" }),
      completions: () =>
        client.complete({ ref: { type: "ref/prompt", name: "p" }, argument: { name: "a", value: "" } }),
    };
    for (const [name, use] of Object.entries(uses)) {
      await Promise.all([use(), use()]);
      await expect(use()).rejects.toMatchObject({
        ...failure(-32603, name),
        data: { retryAfterMs: expect.any(Number) },
      });
    }
    expect(client.heard).toHaveLength(2);
  }
});
