import { existsSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import fc from "fast-check";
import { expect, test } from "vitest";
import { arbitrariesOf, damaged, SEED } from "../support/arbitraries.js";
import { readJson, readTree, root } from "../support/files.js";
import { definitionsOf } from "../support/revisions.js";
import { generateExtension } from "../support/small-schema.js";
import { withoutComments } from "../support/typescript.js";

const inData = (path) => () => readJson(process.env.MCPGEN_DATA, path, "schema.json");

const PUBLISHED = {
  tasks: inData("extensions/tasks"),
  apps: () => readJson(root, "node_modules/@modelcontextprotocol/ext-apps/dist/src/generated/schema.json"),
  ...Object.fromEntries(
    ["a2a", "acp", "registry", "server-card"].map((name) => [name, inData(`other-schemas/${name}`)]),
  ),
};
const OURS = ["tasks", "apps"];

const at = (schema, $ref) =>
  $ref
    .split("/")
    .slice(1)
    .reduce((parent, key) => parent?.[key], schema);

/** Each definition with its references written out, less prose. A dangling reference is read as "anything". */
function structureOf(schema) {
  const expand = (value, trail, isNames) => {
    if (Array.isArray(value)) return value.map((member) => expand(member, trail));
    if (typeof value !== "object" || value === null) return value;
    const entries = Object.entries(value)
      .filter(([key]) => isNames || !["description", "$schema", "$defs", "$ref"].includes(key))
      .map(([key, member]) => [key, expand(member, trail, !isNames && key === "properties")]);
    const { $ref } = value;
    const referred = !$ref ? {} : trail.includes($ref) ? { $ref } : expand(at(schema, $ref) ?? {}, [...trail, $ref]);
    return { ...referred, ...Object.fromEntries(entries) };
  };
  return expand(schema.$defs, [], true);
}

test.for(OURS)("our %s equals the published one in structure", (name) => {
  const ours = readJson(root, "schema/extensions", name, "schema.json");
  expect(structureOf(ours)).toEqual(structureOf(PUBLISHED[name]()));
});

test.for(OURS)("the published %s gives the same code apart from comments", async (name) => {
  const { folder } = await generateExtension(PUBLISHED[name](), { id: name });
  const code = (path) => Object.entries(readTree(path)).map(([file, text]) => [file, withoutComments(text)]);
  expect(code(folder)).toEqual(code(join(root, "generated/extensions", name)));
});

test.for(Object.keys(PUBLISHED))("%s generates unchanged, and its validators give Ajv's verdicts", async (name) => {
  const schema = PUBLISHED[name]();
  const { verdicts, warnings, folder } = await generateExtension(schema, { errata: false });
  expect(existsSync(join(folder, "methods.ts"))).toBe(["tasks", "apps", "a2a"].includes(name));
  expect(
    warnings.filter(
      (warning) => !/__schema0" is dangling|"(ui\/update-model-context|tasks\/resubscribe)"/.test(warning),
    ),
  ).toEqual([]);

  const container = schema.$defs ? "$defs" : "definitions";
  const own = definitionsOf(schema);
  const rootName = (schema.type ?? schema.anyOf) && schema.title.replaceAll(" ", "");
  const arbitraryOf = arbitrariesOf({ ...own, ...(rootName && { [rootName]: schema }) });
  const ajv = new (schema.$defs ? Ajv2020 : Ajv)({ strict: false, validateFormats: false });
  ajv.addSchema({ ...schema, [container]: { ...own, __schema0: true } }, "it");
  const counts = { true: 0, false: 0 };
  for (const definition of [...Object.keys(own), ...(rootName ? [rootName] : [])]) {
    const accepts = ajv.getSchema(definition === rootName ? "it" : `it#/${container}/${definition}`);
    const agree = (value) => {
      const expected = accepts(value);
      counts[expected]++;
      expect([definition, ...verdicts(definition, value)]).toEqual([definition, expected, expected]);
    };
    const values = fc.oneof(arbitraryOf(definition), damaged(arbitraryOf(definition)));
    fc.assert(fc.property(values, agree), { seed: SEED, numRuns: 100 });
  }
  expect(Math.min(counts.true, counts.false)).toBeGreaterThan((counts.true + counts.false) / 10);
});
