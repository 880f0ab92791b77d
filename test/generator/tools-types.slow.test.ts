import { expect, test, vi } from "vitest";
import { mount } from "../support/http.js";
import { object } from "../support/small-schema.js";
import { generated, tool } from "../support/tool-module.js";
import { errorsInSnippets } from "../support/typescript.js";

const string = { type: "string" };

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
