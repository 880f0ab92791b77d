import { cpSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { generate } from "mcpgen/generator";
import { expect, test } from "vitest";
import { readJson as readSchema } from "../../generator/load/read-json.js";
import { listTree, readTree, root, scratch, writeTree } from "../support/files.js";
import { revisions, schemaOf } from "../support/revisions.js";
import { generateFrom, object, ref, smallSchema } from "../support/small-schema.js";

const project = (files) => scratch({ "schema/2030-01-01/schema.json": smallSchema(), ...files });

function reversedKeys(value) {
  if (Array.isArray(value)) return value.map(reversedKeys);
  if (typeof value !== "object" || value === null) return value;
  return Object.fromEntries(
    Object.entries(value)
      .reverse()
      .map(([key, member]) => [key, reversedKeys(member)]),
  );
}

test("encoding, line ends and key order change nothing", async () => {
  const revision = revisions[0];
  const text = JSON.stringify(schemaOf(revision), null, 2);
  const utf16 = Buffer.from(`\ufeff${text}`, "utf16le");
  for (const variant of [`\ufeff${text}`, utf16, Buffer.from(utf16).swap16(), text.replaceAll("\n", "\r\n")]) {
    expect(JSON.stringify(await readSchema(join(scratch({ "in.json": variant }), "in.json")), null, 2)).toBe(text);
  }
  const cwd = scratch({ "in.json": reversedKeys(schemaOf(revision)) });
  cpSync(join(root, "generated", revision), join(cwd, "out", revision), { recursive: true });
  const { changed } = await generate({ cwd, schema: "in.json", revisions: [revision], out: "out", check: true });
  expect(changed.filter((path) => path.includes(revision))).toEqual([]);
});

test("a file that has not changed is not touched", async () => {
  const cwd = project();
  await generate({ cwd });
  const stamp = () => statSync(join(cwd, "generated/2030-01-01/client.ts"), { bigint: true }).ctimeNs;
  const before = stamp();
  writeTree(cwd, { "schema/2030-01-01/schema.json": smallSchema({ Added: { type: "string" } }) });
  const { changed } = await generate({ cwd });
  expect(changed.map((path) => path.split(/[\\/]/).at(-1))).toEqual(["types.ts", "shapes.ts", "validators.ts"]);
  expect(stamp()).toBe(before);
});

test("someone else's file is never overwritten", async () => {
  const mine = { "2030-01-01/types.ts": "export type Mine = 1;" };
  const cwd = project({ "generated/2030-01-01/types.ts": mine["2030-01-01/types.ts"] });
  await expect(generate({ cwd })).rejects.toThrow(/types\.ts: mcpgen did not write this file/);
  expect(readTree(join(cwd, "generated"))).toEqual(mine);
});

test("a revision that is gone takes its own files with it, and no others", async () => {
  const cwd = project({ "schema/2031-01-01/schema.json": smallSchema(), "generated/2031-01-01/notes.md": "mine" });
  await generate({ cwd });
  rmSync(join(cwd, "schema/2031-01-01"), { recursive: true });
  await generate({ cwd });
  expect(readTree(join(cwd, "generated/2031-01-01"))).toEqual({ "notes.md": "mine" });
});

test("text from a schema stays text", async () => {
  const hostile = "*/ globalThis.escaped = 1; /* `${globalThis.escaped = 1}` \"'\\ \u2028 {{x}} </script>";
  const names = [hostile, "__proto__", "constructor", "class"];
  const properties = Object.fromEntries(names.map((name) => [name, { description: hostile, enum: [hostile] }]));
  const out = await generateFrom(
    smallSchema({
      "odd */ name": { ...object(properties), description: hostile, title: hostile, default: hostile },
      EchoRequest: { ...object({ method: { const: hostile } }), description: hostile },
    }),
  );
  const { validate, methods } = await import(join(out, "draft/index.ts"));
  expect(Object.keys(methods)).toEqual([hostile]);
  expect(validate("odd */ name", Object.fromEntries(names.map((name) => [name, hostile]))).ok).toBe(true);
  expect(validate("odd */ name", {}).issues).toHaveLength(names.length);
  expect(globalThis.escaped).toBeUndefined();
});

test("errata apply unless they are turned off", async () => {
  const { JSONValue, JSONObject } = schemaOf("2026-07-28").$defs;
  for (const errata of [true, false]) {
    const out = await generateFrom(smallSchema({ JSONValue, JSONObject }), { only: ["validators"], errata });
    const { isJSONValue } = await import(join(out, "draft/index.ts"));
    expect([isJSONValue(1.5), isJSONValue(null)]).toEqual([errata, errata]);
  }
});

test("an alias of a result is that result, and with no tag either result of a response is valid", async () => {
  const schema = smallSchema({
    Result: object({ text: { type: "string" } }),
    EchoResult: ref("Result"),
    Later: object({ wait: { type: "number" } }),
    EchoResultResponse: object({ result: { anyOf: [ref("Result"), ref("Later")] } }),
  });
  const { methods, validateMessage } = await import(join(await generateFrom(schema), "draft/index.ts"));
  expect([methods.echo, ...methods.echo.alternatives].map(({ result }) => result)).toEqual(["EchoResult", "Later"]);
  const accepts = (result) => validateMessage({ jsonrpc: "2.0", id: 1, result }, { request: { method: "echo" } }).ok;
  expect([{ text: "" }, { wait: 1 }, {}].map(accepts)).toEqual([true, true, false]);
});

test("a request with no known result stops only the method table of a released revision", async () => {
  const schema = smallSchema({ Result: object({}), EchoResult: undefined });
  const revisions = ["2030-01-01"];
  await expect(generateFrom(schema, { revisions })).rejects.toThrow('the result of "echo" cannot be determined');
  expect(listTree(await generateFrom(schema, { revisions, only: ["types"] }))).toContain("2030-01-01/types.ts");
  const warnings = [];
  await generateFrom(schema, { check: true, onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toEqual([expect.stringMatching(/EchoRequest: Result is taken as its result/)]);
});

test("the runtime of an earlier release is replaced", async () => {
  const cwd = project({ "generated/runtime/check.ts": "// Generated by mcpgen from its runtime. Do not edit.\n" });
  await generate({ cwd });
  expect(listTree(join(cwd, "generated/runtime")).filter((path) => path.endsWith("check.ts"))).toEqual([
    "validate/check.ts",
  ]);
});

test("a module that joins others takes their import extension, and another one gets a warning", async () => {
  const cwd = project({ "in.json": { $defs: { Widget: { type: "string" } } } });
  const warnings = [];
  const options = { cwd, schema: "in.json", extensions: ["widgets"], onWarning: (one) => warnings.push(one) };
  const endings = () =>
    Object.values(readTree(join(cwd, "generated")))
      .join()
      .match(/\.[jt]s(?=";$)/gm);
  await generate({ cwd, importExtension: "ts", only: ["validators"] });
  await generate(options);
  expect([new Set(endings()), warnings]).toEqual([new Set([".ts"]), []]);
  await generate({ ...options, importExtension: "js", check: true });
  expect(warnings).toEqual([expect.stringMatching(/^2030-01-01: .*--import-extension/)]);
});
