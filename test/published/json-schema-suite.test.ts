import { join } from "node:path";
import { expect, test } from "vitest";
import { toSchemaDocument } from "../../generator/load/schema-document.js";
import { parseDefinitions } from "../../generator/model/definitions.js";
import { listTree, readJson } from "../support/files.js";
import { generateFrom, smallSchema } from "../support/small-schema.js";

const suite = join(process.env.MCPGEN_DATA, "json-schema-suite");

/** A group's schema and its own `$defs` as definitions of an MCP schema, under names that start with `name`. */
function asDefinitions(schema, name) {
  if (typeof schema === "boolean") return { [name]: schema };
  const inner = Object.keys(schema.$defs ?? {});
  const relocate = (reference) => {
    const index = inner.findIndex((key) => reference === `#/$defs/${key}`);
    return index >= 0 ? `#/$defs/${name}Def${index}` : reference.replace(/^#(?=\/|$)/, () => `#/$defs/${name}`);
  };
  const { $schema, $defs, ...own } = JSON.parse(JSON.stringify(schema), (key, value) =>
    key === "$ref" && typeof value === "string" ? relocate(value) : value,
  );
  return Object.fromEntries([[name, own], ...inner.map((key, index) => [`${name}Def${index}`, $defs[key]])]);
}

function refusal(definitions) {
  try {
    parseDefinitions(toSchemaDocument(smallSchema(definitions), "suite", []));
  } catch (error) {
    return error;
  }
}

test("every group of the JSON Schema suite is wholly right, or refused by keyword", async () => {
  const groups = listTree(suite)
    .filter((file) => file.endsWith(".json"))
    .flatMap((file) => readJson(suite, file).map((group) => ({ ...group, title: `${file}: ${group.description}` })))
    .map((group, index) => ({
      ...group,
      name: `Group${index}`,
      definitions: asDefinitions(group.schema, `Group${index}`),
    }));
  const accepted = groups.filter(({ definitions, title }) => {
    const error = refusal(definitions);
    if (error) expect(error.message, title).toContain(`"${error.pointer.split("/").at(-1)}"`);
    return !error;
  });
  console.log(`${accepted.length} of ${groups.length} groups use only implemented keywords`);
  expect(accepted.length).toBeGreaterThan(100);

  const all = Object.assign({}, ...accepted.map(({ definitions }) => definitions));
  const { validate } = await import(join(await generateFrom(smallSchema(all)), "draft/index.ts"));
  const wrong = accepted.flatMap(({ name, title, tests }) =>
    tests.flatMap(({ data, valid, description }) => {
      const { ok, issues } = validate(name, data);
      return ok === valid && issues?.[0].message !== "is not plain JSON data" ? [] : `${title}: ${description}`;
    }),
  );
  expect(wrong).toEqual([]);
});
