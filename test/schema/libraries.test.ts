import { toJsonSchemaCompat } from "@modelcontextprotocol/sdk/server/zod-json-schema-compat.js";
import { type } from "arktype";
import * as v from "valibot";
import { describe, expect, test, vi } from "vitest";
import { z as z4 } from "zod";
import { z as z323 } from "zod-3.23";
import { z as z325 } from "zod-3.25";
import { z as z40 } from "zod-3.25/v4";
import * as mini from "zod/mini";
import { prepareSchema } from "../../sdk/schema/index.js";

const ZOD_3 = Object.entries({ 3.23: z323, 3.25: z325 });
const EVERY_ZOD = [...ZOD_3, ...Object.entries({ "4.0": z40, 4: z4 })];

const prepare = (schema, options) => prepareSchema(schema, { io: "input", ...options });
const withoutDialect = ({ $schema, ...schema }) => schema;
const listing = async (schema, options) => withoutDialect(await prepare(schema, options).jsonSchema());

function everydayShape(z) {
  return {
    text: z.string().min(1).max(9).describe("Some text"),
    formats: z.object({ email: z.string().email(), url: z.string().url(), when: z.string().datetime() }),
    patterns: z.string().regex(/^a+$/).startsWith("a"),
    count: z.number().int().positive().max(100).default(10),
    step: z.number().multipleOf(0.5).lt(3).optional().describe("Outside"),
    inner: z.boolean().describe("Inside").optional(),
    coerced: z.coerce.number(),
    choice: z.enum(["a", "b"]),
    native: z.nativeEnum({ A: 0, 0: "A", B: 1, 1: "B" }),
    constants: z.union([z.literal("a"), z.literal("b")]),
    either: z.union([z.string(), z.number()]),
    maybe: z.string().nullable(),
    list: z
      .array(z.object({ id: z.string() }).passthrough())
      .nonempty()
      .max(5)
      .nullish(),
    table: z.record(z.string(), z.number()),
    rest: z.object({}).catchall(z.string()),
    tagged: z.discriminatedUnion("is", [z.object({ is: z.literal(1) }), z.object({ is: z.literal(2) }).strict()]),
    refined: z.string().refine(Boolean),
    transformed: z.string().transform(Number),
    prepared: z.preprocess((given) => given, z.number()),
    anything: z.unknown(),
  };
}

describe.for(EVERY_ZOD)("Zod %s", ([, z]) => {
  test("a raw shape is listed as z.object of it is", async () => {
    const node = z.lazy(() => z.object({ next: node.optional() }));
    const shape = { ...everydayShape(z), node, nodes: z.array(node), fallback: z.string().catch("x") };
    for (const io of ["input", "output"])
      expect(await listing(shape, { io })).toEqual(await listing(z.object(shape), { io }));
  });

  test("a raw shape is checked as z.object of it is", async () => {
    const members = [
      ...[z.string(), z.coerce.string(), z.any(), z.undefined(), z.string().optional(), z.string().catch("c")],
      ...[z.string().default("d"), z.string().default("d").optional(), z.preprocess((x) => x ?? "p", z.string())],
      ...[z.string().optional().transform(String), z.string().transform(() => undefined), z.string().nullable()],
    ];
    for (const [index, a] of members.entries()) {
      for (const given of [{}, { a: "x", other: 1 }, { a: 1 }, { a: null }]) {
        const { success, data } = z.object({ a }).safeParse(given);
        const { ok, value } = await prepare({ a }).check(given);
        expect([ok, value], `member ${index} on ${JSON.stringify(given)}`).toEqual([success, data]);
      }
    }
  });

  test("its own code runs once, and whatever it throws or rejects with is an issue", async ({ onTestFinished }) => {
    const unhandled = vi.fn();
    process.on("unhandledRejection", unhandled);
    onTestFinished(() => void process.off("unhandledRejection", unhandled));
    const after = (ms) => vi.fn(() => new Promise((_, reject) => setTimeout(reject, ms, new Error("down"))));
    const throwing = vi.fn(() => {
      throw new Error("down");
    });
    const code = [after(9), after(1), after(1), after(1), throwing];
    const tree = z.lazy(() => z.object({ leaf: z.string().refine(code[3]), trees: z.array(tree).optional() }));
    const schema = z.object({
      a: z.string().refine(code[0]),
      b: z.array(z.string().transform(code[1])),
      c: z.discriminatedUnion("is", [z.object({ is: z.literal(1), x: z.string().superRefine(code[2]) })]),
      d: tree,
      e: z.string().refine(code[4]),
    });
    const { issues } = await prepare(schema).check({ a: "", b: [""], c: { is: 1, x: "" }, d: { leaf: "" }, e: "" });
    expect(issues.map(({ path, message }) => `${path} ${message}`).sort()).toEqual(
      ["/a", "/b/0", "/c/x", "/d/leaf", "/e"].map((path) => `${path} down`),
    );
    expect(code.map((one) => one.mock.calls.length)).toEqual([1, 1, 1, 1, 1]);
    expect(await prepare(z.string().refine(after(9)).refine(after(1))).check("")).toMatchObject({ ok: false });
    await new Promise((resolve) => setTimeout(resolve, 15));
    expect(unhandled).not.toHaveBeenCalled();
    expect(() => schema.shape.e.parse("")).toThrow("down");
  });

  test("refinements keep their messages, and transforms their results", async () => {
    const schema = prepare(
      z.object({
        n: z
          .string()
          .refine(async (s) => s !== "no", "Not that")
          .transform(Number),
      }),
    );
    expect(await schema.check({ n: "4" })).toEqual({ ok: true, value: { n: 4 } });
    expect(await schema.check({ n: "no" })).toEqual({ ok: false, issues: [{ path: "/n", message: "Not that" }] });
  });

  test("a schema without code answers at once, with few and short issues", async () => {
    const schema = prepare(z.array(z.object({}).strict()));
    await schema.load();
    const { issues } = schema.check(Array(99).fill({ ["k".repeat(9999)]: 1 }));
    expect(issues).toHaveLength(20);
    expect(issues[0].message.length).toBeLessThan(600);
  });
});

test.for(ZOD_3)("Zod %s is listed as the official SDK lists it", async ([, z]) => {
  const schema = z.object(everydayShape(z));
  expect(await listing(schema)).toEqual(withoutDialect(toJsonSchemaCompat(schema)));
});

test("Zod 3 is listed in 2020-12, with references only for recursion", async () => {
  const z = z323;
  const [id, tree] = [z.string().uuid(), z.lazy(() => z.array(tree))];
  const both = z.object({ a: id }).and(z.object({ b: id }));
  const uuid = { type: "string", format: "uuid" };
  expect(await listing({ pair: z.tuple([id, id]), tree, both })).toMatchObject({
    properties: { pair: { prefixItems: [uuid, uuid], maxItems: 2 }, tree: { $ref: "#/$defs/__schema0" } },
    $defs: { __schema0: { type: "array", items: { $ref: "#/$defs/__schema0" } } },
  });
  expect(await prepare(await listing(both)).check({ a: "", b: "" })).toMatchObject({ ok: true });
  expect(await listing(z.string().transform(Number), { io: "output" })).toEqual({});
});

test.for([
  ["Zod 4", z4.object(everydayShape(z4))],
  ["Zod Mini", mini.object({ a: mini.optional(mini.string().check(mini.minLength(2), mini.describe("A"))) })],
])("%s is listed as the official SDK lists it", async ([, schema]) => {
  expect(await listing(schema)).toEqual(withoutDialect(toJsonSchemaCompat(schema, { target: "draft-2020-12" })));
});

test("Zod 4's other ways to run code are guarded too", async () => {
  const fail = () => Promise.reject(new Error("down"));
  const codec = z4.codec(z4.string(), z4.string(), { decode: fail, encode: String });
  const node = z4.object({
    id: z4.string().check(fail),
    get next() {
      return node.optional();
    },
  });
  const shape = { codec, custom: z4.custom(fail), mini: mini.pipe(mini.string(), mini.transform(fail)), node };
  const { issues } = await prepare(z4.object(shape)).check({
    codec: "",
    custom: "",
    mini: "",
    node: { id: "", next: { id: "" } },
  });
  expect(issues.map(({ path, message }) => `${path} ${message}`).sort()).toEqual(
    ["/codec", "/custom", "/mini", "/node/id", "/node/next/id"].map((path) => `${path} down`),
  );
});

test("Zod 4.0 keeps its descriptions", async () => {
  expect(await listing(z40.string().describe("Text"))).toEqual({ type: "string", description: "Text" });
});

test.for([
  ["Zod 3", z323.object({ a: z323.string(), b: z323.map(z323.string(), z323.string()) })],
  ["Zod 4", z4.object({ a: z4.string(), b: z4.date() })],
  ["Zod Mini", mini.object({ a: mini.string(), b: mini.date() })],
  ["Valibot", v.object({ a: v.string(), b: v.date() })],
  ["ArkType", type({ a: "string", b: "Date" })],
  ["a raw shape", { a: z4.string(), b: { "~standard": { vendor: "acme", validate: () => ({ issues: [] }) } } }],
])("a part of %s without a JSON form loosens that part alone", async ([, schema]) => {
  expect((await listing(schema)).properties).toEqual({ a: { type: "string" }, b: {} });
});

test("recursive members of a raw shape keep their own definitions", async () => {
  const listOf = (item) => {
    const list = z4.lazy(() => z4.union([item, z4.array(list)]));
    return list;
  };
  const listed = await listing({ a: listOf(z4.string()), b: z4.array(listOf(z4.number())), c: listOf(z4.boolean()) });
  expect(JSON.stringify(listed)).not.toMatch(/"\$ref":"(?!#\/\$defs\/\w+")/);
  expect(await prepare(listed).check({ a: [["a"]], b: [[1]], c: [true] })).toMatchObject({ ok: true });
  expect(await prepare(listed).check({ a: [], b: [["a"]], c: [] })).toMatchObject({ ok: false });
});
