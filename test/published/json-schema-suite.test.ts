import { join } from "node:path";
import { expect, test } from "vitest";
import { toAnyDocument } from "../../generator/load/schema-document.js";
import { parseDefinitions } from "../../generator/model/definitions.js";
import { listTree, readJson } from "../support/files.js";
import { generateExtension } from "../support/small-schema.js";

const suite = join(process.env.MCPGEN_DATA, "json-schema-suite");

/** A group's schema as a definition. With an `$id` of its own, its references mean what they did at the root. */
function asDefinition(schema, index) {
  return typeof schema === "boolean" ? schema : { $id: `https://suite.example/${index}/`, ...schema };
}

function refusal({ name, definition }) {
  try {
    parseDefinitions(toAnyDocument({ $defs: { [name]: definition } }, "suite", []));
  } catch (error) {
    return error;
  }
}

/** As few files as will do, given that some groups use the same `$id`. */
function inFiles(groups) {
  const files = [];
  for (const group of groups) {
    const ids = JSON.stringify(group.schema).match(/"\$id":"\w+:[^"]+"/g) ?? [];
    let file = files.find((one) => !ids.some((id) => one.ids.includes(id)));
    if (!file) files.push((file = { ids: [], groups: [] }));
    file.ids.push(...ids);
    file.groups.push(group);
  }
  return files.map((file) => file.groups);
}

test("every group of the JSON Schema suite is wholly right, or refused for a dynamic or remote reference", async () => {
  const groups = listTree(suite)
    .filter((file) => file.endsWith(".json"))
    .flatMap((file) => readJson(suite, file).map((group) => ({ ...group, title: `${file}: ${group.description}` })))
    .map((group, index) => ({ ...group, name: `Group${index}`, definition: asDefinition(group.schema, index) }));
  const accepted = groups.filter((group) => {
    const error = refusal(group);
    if (error) expect(error.message, group.title).toMatch(/\$dynamicRef: .* not implemented|\$ref: .* is external/);
    return !error;
  });
  console.log(`${accepted.length} of ${groups.length} groups generate`);
  expect(accepted.length).toBeGreaterThanOrEqual(340);

  for (const file of inFiles(accepted)) {
    const $defs = Object.fromEntries(file.map(({ name, definition }) => [name, definition]));
    const { verdicts } = await generateExtension({ $defs });
    const wrong = file.flatMap(({ name, title, tests }) =>
      tests.flatMap(({ data, valid, description }) =>
        verdicts(name, data).every((verdict) => verdict === valid) ? [] : `${title}: ${description}`,
      ),
    );
    expect(wrong).toEqual([]);
  }
});
