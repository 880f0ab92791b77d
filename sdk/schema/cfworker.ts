import type { Schema } from "@cfworker/json-schema";
import { jsonCopy } from "../../runtime/transport/json-copy.js";
import { isDraft07, unresolvedReference } from "./dialect.js";
import type { JsonSchema, JsonSchemaCheck, JsonSchemaValidator } from "./types.js";

/** Checks with @cfworker/json-schema, which interprets a schema and so runs where code generation is forbidden. */
export class CfWorkerJsonSchemaValidator implements JsonSchemaValidator {
  async getValidator(original: JsonSchema): Promise<JsonSchemaCheck> {
    const draft = isDraft07(original) ? "7" : "2020-12";
    const { dereference, validate } = await import("@cfworker/json-schema");
    // The library writes into the schema that it is given.
    const schema = jsonCopy(original) as Schema;
    const lookup = dereference(schema);
    for (const part of Object.values(lookup)) {
      if (typeof part === "boolean") continue;
      // As with Ajv, `format` is an annotation, and a broken reference fails whatever the value.
      if (typeof part.format === "string") delete part.format;
      if (typeof part.$ref === "string" && lookup[part.__absolute_ref__ ?? part.$ref] === undefined) {
        throw unresolvedReference(part.$ref);
      }
    }
    return (value) => {
      // It throws on what JSON cannot carry, such as an undefined property.
      const { valid, errors } = validate((jsonCopy([value]) as unknown[])[0], schema, draft, lookup);
      // Errors run from the outermost keyword to the cause.
      const issues = errors
        .slice(-1)
        .map((last) => ({ path: decodeURI(last.instanceLocation.slice(1)), message: last.error }));
      return { valid, issues };
    };
  }
}
