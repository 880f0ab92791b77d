import { builtInCheck } from "./json-schema.js";
import type { JsonSchema, JsonSchemaCheck, JsonSchemaValidator } from "./types.js";

/** The official SDK's name for its engine without `eval`. Here it is the built-in one, which needs none. */
export class CfWorkerJsonSchemaValidator implements JsonSchemaValidator {
  getValidator(schema: JsonSchema): Promise<JsonSchemaCheck> {
    return Promise.resolve(schema).then(builtInCheck);
  }
}
