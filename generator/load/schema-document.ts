import { Ajv } from "ajv";
import { Ajv2020 } from "ajv/dist/2020.js";
import { GeneratorError, pointerTo } from "../errors.js";
import { isJsonObject, type JsonObject } from "../json.js";
import { applyErrata, type Erratum } from "./errata.js";

/** An MCP schema that is valid JSON Schema, with the errata applied. */
export interface SchemaDocument {
  file: string;
  /** The pointer to its definitions: `/$defs` or `/definitions`. */
  container: string;
  definitions: JsonObject;
}

const ROOT_ANNOTATIONS = new Set(["$schema", "$id", "$comment", "title", "description"]);
const ESSENTIAL_DEFINITIONS = ["JSONRPCMessage", "ClientRequest"];

const options = { validateFormats: false, strict: false };
let draft07: Ajv | undefined;
let draft2020: Ajv2020 | undefined;

export function toSchemaDocument(root: unknown, file: string, errata: readonly Erratum[]): SchemaDocument {
  const key = isJsonObject(root) && root.$defs === undefined ? "definitions" : "$defs";
  const definitions = isJsonObject(root) ? root[key] : undefined;
  if (!isJsonObject(root) || !isJsonObject(definitions)) {
    throw new GeneratorError(file, 'not an MCP schema: it has neither "$defs" nor "definitions"', "");
  }
  const container = `/${key}`;
  const missing = ESSENTIAL_DEFINITIONS.find((name) => definitions[name] === undefined);
  if (missing) throw new GeneratorError(file, `not an MCP schema: it does not define ${missing}`, container);
  const stray = Object.keys(root).find((keyword) => keyword !== key && !ROOT_ANNOTATIONS.has(keyword));
  if (stray !== undefined) {
    throw new GeneratorError(file, `the keyword "${stray}" is not implemented at the root`, pointerTo("", stray));
  }
  applyErrata(definitions, errata);
  checkAgainstMetaSchema(root, file);
  return { file, container, definitions };
}

function checkAgainstMetaSchema({ $schema, ...root }: JsonObject, file: string): void {
  const ajv = validatorOfDialect($schema);
  if (!ajv) {
    throw new GeneratorError(
      file,
      `the dialect ${JSON.stringify($schema)} is neither 2020-12 nor draft-07`,
      "/$schema",
    );
  }
  if (ajv.validateSchema(root) === true) return;
  const { instancePath, message } = ajv.errors![0]!;
  throw new GeneratorError(file, `not valid JSON Schema: ${message}`, instancePath);
}

function validatorOfDialect(uri: unknown = "https://json-schema.org/draft/2020-12/schema"): Ajv | Ajv2020 | undefined {
  const dialect = typeof uri === "string" && /^https?:\/\/json-schema\.org\/(.+)\/schema#?$/.exec(uri)?.[1];
  if (dialect === "draft-07") return (draft07 ??= new Ajv(options));
  return dialect === "draft/2020-12" ? (draft2020 ??= new Ajv2020(options)) : undefined;
}
