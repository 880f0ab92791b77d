import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { Ajv } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import { applyErrata } from "../../generator/load/errata.js";
import { readJson, root } from "./files.js";

export const revisions = readdirSync(join(root, "schema")).filter(
  (name) => !name.endsWith(".json") && name !== "extensions",
);

export const generatedCode = (revision) => import(`../../generated/${revision}/index.ts`);

export const schemaOf = (revision) => readJson(root, "schema", revision, "schema.json");

export const definitionsOf = (schema) => schema.$defs ?? schema.definitions;

/** Ajv on a revision's corrected schema: a second opinion that shares no code with the generated validators. */
export function oracleOf(revision) {
  const schema = schemaOf(revision);
  const definitions = definitionsOf(schema);
  applyErrata(definitions, readJson(root, "schema/errata.json").errata);
  // Each validator is used only a few hundred times, so compiling it quickly matters more than running it.
  const options = { strict: false, validateFormats: false, inlineRefs: false, code: { optimize: false } };
  const ajv = new (schema.$defs ? Ajv2020 : Ajv)(options).addSchema(schema, "mcp");
  const validatorOf = (name) => ajv.getSchema(`mcp#/${schema.$defs ? "$defs" : "definitions"}/${name}`);
  return { definitions, validatorOf, accepts: (name, value) => validatorOf(name)(value) };
}

/** A method that a revision has no fixtures for keeps those of the revision before. */
export function fixturesOf(revision) {
  const read = (name, none) => {
    const file = join(root, "test/fixtures", revision, name);
    return existsSync(file) ? readJson(file) : none;
  };
  const before = revisions[revisions.indexOf(revision) - 1];
  const schema = JSON.stringify(schemaOf(revision));
  const inherited = Object.entries(before ? fixturesOf(before).methods : {}).filter(([method]) =>
    schema.includes(`"const":"${method}"`),
  );
  return {
    methods: { ...Object.fromEntries(inherited), ...read("methods.json", {}) },
    definitions: read("definitions.json", []),
  };
}
