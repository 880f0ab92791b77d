import { readdirSync } from "node:fs";
import { join } from "node:path";
import { add, generate, validate } from "mcpgen/generator";
import { expect, test } from "vitest";
import { command } from "../support/command-line.js";
import { readJson, readTree, scratch } from "../support/files.js";
import { request, stateless } from "../support/raw.js";
import { object, ref, smallSchema } from "../support/small-schema.js";

const string = { type: "string" };

test("a renamed or removed field is reported, and only the methods that changed need fixtures", async () => {
  const schemaWith = (fields) =>
    smallSchema({
      ClientRequest: { anyOf: [ref("EchoRequest"), ref("ShowRequest")] },
      ShowRequest: object({ method: { const: "show" } }),
      ShowResult: object({ item: ref("Item"), ...fields.outer }, []),
      Item: object(fields.inner, []),
    });
  const cwd = scratch({
    "schema/2020-01-01/schema.json": schemaWith({ inner: { title: string }, outer: { note: string } }),
    "schema/methods.json": { version: 1, methods: { echo: {}, show: {} } },
    "test/fixtures/.keep": "",
    "next.json": schemaWith({ inner: { label: string } }),
  });
  expect((await add({ cwd, file: "next.json", revision: "2021-01-01" })).leftToDo).toMatchObject([
    { kind: "fixture", advice: "needs fixtures for show" },
    {
      subject: "Item.title",
      advice: expect.stringMatching(/^removed, or renamed to label; .*2020-01-01 would silently lose it/),
    },
    { subject: "ShowResult.note", advice: expect.stringMatching(/^removed; /) },
  ]);
});

const widgets = {
  $defs: {
    SpinRequest: object({ method: { const: "widgets/spin" }, params: object({ turns: { type: "integer" } }) }),
    SpinResult: object({ angle: { type: "number" } }),
  },
};

test("an added extension keeps its id, is generated, and has its traffic checked", async () => {
  const cwd = scratch({ "widgets.json": widgets });
  const args = ["add", "widgets.json", "--extension", "com.example/widgets"];
  expect(await command(args, { cwd })).toMatchObject({ code: 0, stderr: "" });
  expect(readJson(cwd, "schema/extensions/widgets/schema.json")).toEqual(widgets);
  expect((await import(join(cwd, "generated/extensions/widgets/index.ts"))).extension.id).toBe("com.example/widgets");
  expect((await generate({ cwd, extensions: ["widgets"], check: true })).changed).toEqual([]);
  expect(await command(args, { cwd })).toMatchObject({ code: 1, stderr: expect.stringContaining("exists") });

  const spin = request(1, "widgets/spin", stateless({ turns: "1" }, { extensions: { "com.example/widgets": {} } }));
  const { problems } = await validate({ cwd, file: "trace", input: [JSON.stringify(spin)] });
  expect(problems).toMatchObject([{ pointer: "/params/turns" }]);
});

test.for([
  [{ extension: "../up" }, { "next.json": widgets }, "cannot name an extension"],
  [{ extension: "widgets" }, { "next.json": [] }, "not a JSON Schema"],
  [
    { extension: "widgets" },
    { "next.json": widgets, "generated/extensions/widgets/types.ts": "// Mine" },
    "will not overwrite",
  ],
  [{ extension: "widgets", revision: "draft" }, { "next.json": widgets }, "exactly one of"],
])("an extension that cannot be added changes nothing (%#)", async ([options, files, cause]) => {
  const cwd = scratch(files);
  const before = readdirSync(cwd, { recursive: true });
  await expect(add({ cwd, file: "next.json", ...options })).rejects.toThrow(cause);
  expect(readdirSync(cwd, { recursive: true })).toEqual(before);
});

const unknownResult = smallSchema({
  ClientRequest: { anyOf: [ref("OddRequest")] },
  OddRequest: object({ method: { const: "odd" } }),
  JSONRPCResponse: object({ id: {}, result: ref("EchoResult") }),
});

test.for([
  ["2030-01-01", { "next.json": "{" }, "invalid JSON"],
  ["2030-01-01", { "next.json": {} }, "not an MCP schema"],
  ["2030-01-01", {}, "no such file"],
  ["../up", { "next.json": smallSchema() }, "cannot name a revision"],
  ["2020-01-01", { "next.json": smallSchema() }, "exists"],
  ["2030-01-01", { "next.json": unknownResult, "generated/2030-01-01/types.ts": "// Mine" }, "will not overwrite"],
])("a failure changes nothing (%#)", async ([revision, files, cause]) => {
  const cwd = scratch({
    "schema/2020-01-01/schema.json": smallSchema(),
    "schema/methods.json": { version: 1, methods: {} },
    ...files,
  });
  const state = () => [readdirSync(cwd, { recursive: true }), readTree(cwd)];
  const before = state();
  await expect(add({ cwd, file: "next.json", revision })).rejects.toThrow(cause);
  expect(state()).toEqual(before);
});
