import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import { builtInCheck } from "./json-schema.js";
import type { JsonSchema, JsonSchemaCheck, JsonSchemaValidator } from "./types.js";

/** The official SDK's name for its usual engine. Here it is the built-in one, and loads no Ajv. */
export class AjvJsonSchemaValidator implements JsonSchemaValidator {
  getValidator(schema: JsonSchema): MaybePromise<JsonSchemaCheck> {
    return builtInCheck(schema);
  }
}
