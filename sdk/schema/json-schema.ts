import { messageOf, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import type { Validation } from "../../runtime/validate/issues.js";
import { andThen, attempt, isPromise, once } from "../../runtime/async/maybe-promise.js";
import { readSchema } from "./engine/read.js";
import type { JsonSchema, JsonSchemaCheck, JsonSchemaValidator, PreparedSchema } from "./types.js";

const VALID = { valid: true };

/** The library's own engine. A value that it cannot check is not valid. */
export function builtInCheck(schema: JsonSchema): JsonSchemaCheck {
  const issueOf = readSchema(schema);
  return (value) => {
    try {
      const issue = issueOf(value);
      return issue ? { valid: false, issues: [issue] } : VALID;
    } catch (error) {
      return { valid: false, issues: [{ path: "", message: `could not be checked: ${messageOf(error)}` }] };
    }
  };
}

function unusable(cause: unknown): never {
  throw new SdkError(SdkErrorCode.InvalidSchema, `The schema cannot be used: ${messageOf(cause)}`, { cause });
}

function verdictOf(check: JsonSchemaCheck, value: unknown): Validation<unknown> {
  const { valid, issues, errorMessage = "is invalid" } = check(value);
  return valid ? { ok: true, value } : { ok: false, issues: issues ?? [{ path: "", message: errorMessage }] };
}

export function prepareJsonSchema(schema: JsonSchema, validator?: JsonSchemaValidator): PreparedSchema {
  const load = once(() => attempt(() => (validator ? validator.getValidator(schema) : builtInCheck(schema)), unusable));
  return {
    given: schema,
    jsonSchema: () => schema,
    load,
    check(value) {
      const check = load();
      return isPromise(check) ? andThen(check, (loaded) => verdictOf(loaded, value)) : verdictOf(check, value);
    },
  };
}
