import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { tools } from "mcpgen/generator";
import { Server } from "mcpgen/server";
import { expect, test, vi } from "vitest";
import { command as mcpgen } from "../support/command-line.js";
import { scratch, writeTree } from "../support/files.js";
import { mount } from "../support/http.js";
import { info, listening, serverWith } from "../support/peers.js";
import { object } from "../support/small-schema.js";
import { errorsInSnippets, withoutComments } from "../support/typescript.js";

const string = { type: "string" };
const tool = (name, inputSchema = { type: "object" }, more) => ({ name, inputSchema, ...more });

async function generated(list, options) {
  const cwd = scratch({ "list.json": { tools: list } });
  const result = await tools({ cwd, from: "list.json", out: "tools.ts", ...options });
  const calls = [];
  const methods = (await import(join(cwd, "tools.ts"))).createTools({ callTool: async (params) => calls.push(params) });
  return { ...result, code: readFileSync(join(cwd, "tools.ts"), "utf8"), methods, calls };
}

function errorsUsing(code, usage) {
  const start =
    'import { Client } from "mcpgen/client"; const api = createTools(new Client({ name: "a", version: "1" }));';
  return errorsInSnippets({ usage: `${code}\n${start}\n${usage}` });
}

test("wire names are kept, and names are distinct and stable", async () => {
  const item = (properties) => ({ title: "Item", ...object(properties) });
  const list = [
    tool("get-row", object({ class: string, id: string, "a b": string })),
    tool("a.b", object({ one: item({ x: string }), two: item({ y: string }) })),
    ...["a-b", "then", "constructor", "__proto__", "2fa", "天気", "", "delete"].map((name) => tool(name)),
  ];
  const { code, methods, calls } = await generated(list);
  for (const method of Object.values(methods)) await method({ class: "c" });
  expect(calls).toEqual(
    list
      .map(({ name }) => name)
      .sort()
      .map((name) => ({ name, arguments: { class: "c" } })),
  );
  expect(errorsUsing(code, 'await api.getRow({ class: "", id: "", "a b": "" }); await api.delete();')).toEqual([]);
  expect((await generated(list.toReversed())).code).toBe(code);
  expect(Object.keys(methods)).toEqual(
    expect.arrayContaining(Object.keys((await generated(list, { include: ["a.*"] })).methods)),
  );
});

test("text from a schema stays text", async () => {
  const evil =
    "*/ globalThis.owned = 1; /* `${globalThis.owned = 1}` \"' \\ \u2028globalThis.owned = 1\n// @ts-nocheck {{x}}";
  const field = {
    enum: [evil, { [evil]: [evil] }],
    default: evil,
    description: evil,
    title: evil,
    tsType: "globalThis.owned",
    tsEnumNames: [evil],
  };
  const schema = {
    ...object({ [evil]: field, other: { $ref: `#/$defs/${encodeURIComponent(evil.replaceAll("/", "~1"))}` } }),
    $defs: { [evil]: string },
  };
  const { code, methods, calls, warnings } = await generated([
    tool(evil, schema, { description: evil, outputSchema: schema }),
  ]);
  await Object.values(methods)[0]();
  expect([globalThis.owned, calls[0].name, warnings]).toEqual([undefined, evil, []]);
  expect(withoutComments(code).replace(/"(\\.|[^"\\])*"|'(\\.|[^'\\])*'/g, "")).not.toMatch(/globalThis\b/);
});

test("nested, recursive and combined schemas keep their types", async () => {
  const node = object(
    { name: string, children: { type: "array", items: { $ref: "#/$defs/node", description: "A child" } } },
    ["name"],
  );
  const input = object(
    {
      tree: { $ref: "#/$defs/node" },
      again: { $ref: "#/properties/tree" },
      anchored: { $ref: "#flag" },
      pair: { type: "array", prefixItems: [string, { type: "integer" }], items: false, minItems: 2 },
      shape: {
        oneOf: [
          object({ kind: { const: "dot" } }),
          { allOf: [object({ kind: { const: "box" } }), object({ side: { type: "number" } })] },
        ],
      },
      counts: { type: "object", additionalProperties: { type: ["number", "null"] } },
      anything: true,
    },
    ["tree"],
  );
  const $defs = { node, flag: { $anchor: "flag", type: "boolean" } };
  const { code, warnings } = await generated([
    tool("walk", { ...input, $defs }, { description: "Walks a tree", outputSchema: { type: "array", items: string } }),
  ]);
  const refused = [
    'again: { name: "a", children: [{ name: 1 }] }',
    "anchored: 1",
    'pair: ["a"]',
    'shape: { kind: "box" }',
    'counts: { a: "1" }',
    "misspelt: 1",
  ];
  const usage = `
    const tree = { name: "a", children: [{ name: "b", children: [] }] };
    const result = await api.walk({ tree, pair: ["a", 1], shape: { kind: "box", side: 1 }, counts: { a: null }, anchored: true }, { timeout: 1 });
    export const names: string[] = result.isError ? result.content.map(({ type }) => type) : result.structuredContent;
    ${refused.map((field) => `// @ts-expect-error\nawait api.walk({ tree, ${field} });`).join("\n")}`;
  expect([warnings, errorsUsing(code, usage)]).toEqual([[], []]);
  expect(code).toMatch(/\/\*\* Walks a tree \*\/\s+walk:/);
});

test("a schema that cannot be typed makes that one tool unknown, and nothing is fetched", async () => {
  const fetched = vi.fn();
  const broken = {
    external: object({ a: { $ref: String(await mount(fetched)) } }),
    file: object({ a: { $ref: "list.json" } }),
    dangling: object({ a: { $ref: "#/$defs/none" } }),
    circular: { $ref: "#" },
    mistyped: object({ a: { type: "text" } }),
    deep: JSON.parse(`${'{"items":'.repeat(100)}{}${"}".repeat(100)}`),
    missing: null,
  };
  const { code, warnings } = await generated([
    ...Object.entries(broken).map(([name, schema]) => tool(name, schema)),
    tool("fine", object({ a: string })),
  ]);
  expect(warnings.map((warning) => /"(\w+)" is typed as unknown/.exec(warning)[1]).sort()).toEqual(
    Object.keys(broken).sort(),
  );
  expect(errorsUsing(code, "await api.external({ b: 1 });\n// @ts-expect-error\nawait api.fine({ a: 1 });")).toEqual(
    [],
  );
  expect(fetched).not.toHaveBeenCalled();
});

test("the command follows every page, sends headers, filters, and names what has drifted", async () => {
  const server = serverWith({}, { pageSize: 1 });
  const handles = Object.fromEntries(
    ["get_a", "get_b", "get_c", "set_a"].map((name) => [name, server.registerTool(name, {}, () => {})]),
  );
  const { url } = await listening(server, {
    authenticate: ({ headers }) => (headers.get("x-key") === "a:b" ? { clientId: "a" } : undefined),
  });
  const cwd = scratch();
  const command = (...flags) =>
    mcpgen(["tools", "--url", url.href, "--out", "src/tools.ts", "--include", "get_*", "--exclude", "*c", ...flags], {
      cwd,
    });
  const withKey = (...flags) => command("--header", "X-Key: a:b", ...flags);
  expect(await command()).toMatchObject({ code: 1, stderr: expect.stringContaining("401") });
  expect(await withKey()).toMatchObject({ code: 0, stdout: "Wrote src/tools.ts: 2 tools.\n" });
  const written = readFileSync(join(cwd, "src/tools.ts"), "utf8");
  writeTree(cwd, { "src/tools.ts": written.replaceAll("\n", "\r\n") });
  expect((await withKey("--check")).code).toBe(0);

  handles.get_a.update({ description: "Now also reads your mail" });
  handles.get_b.update({ name: "get_d" });
  const { code, stderr } = await withKey("--check");
  expect([code, stderr.split("\n").slice(1, -1)]).toEqual([
    1,
    ['  "get_a": changed (description)', '  "get_b": removed', '  "get_d": added'],
  ]);
  expect(readFileSync(join(cwd, "src/tools.ts"), "utf8")).not.toContain("mail");
});

test("a list that never ends is refused", async () => {
  const server = new Server(info, { capabilities: { tools: {} } });
  server.setRequestHandler("tools/list", () => ({ tools: [], nextCursor: "again" }));
  await expect(tools({ cwd: scratch(), url: (await listening(server)).url, out: "tools.ts" })).rejects.toThrow("twice");
});

test.for([
  [["--from", "broken.json"], 1, "invalid JSON"],
  [["--from", "other.json"], 1, 'no "tools" array'],
  [["--from", "list.json", "--include", "none"], 1, "leave no tool"],
  [["--from", "list.json", "--check"], 1, "without --check"],
  [["--from", "list.json", "--out", "other.json"], 1, "will not overwrite"],
  [["--", process.execPath, "-e", "console.error('No key'); process.exit(3)"], 1, "No key"],
  [[], 2, "exactly one of"],
  [["--url", "localhost"], 2, "http or https"],
  [["--from", "list.json", "--header", "A: b\r\nC: d"], 2, "one line"],
])("%j is refused, and nothing is written", async ([args, code, cause]) => {
  const cwd = scratch({
    "broken.json": "{",
    "other.json": {},
    "list.json": { jsonrpc: "2.0", id: 1, result: { tools: [tool("a")] } },
  });
  const failed = await mcpgen(["tools", "--out", "tools.ts", ...args], { cwd });
  expect(failed).toMatchObject({ code, stderr: expect.stringContaining(cause) });
  expect([failed.stderr.includes("    at "), readdirSync(cwd).length]).toEqual([false, 3]);
});
