import { messageOf, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import type { Validation } from "../../runtime/validate/issues.js";
import { andThen, attempt, isPromise, once } from "../../runtime/async/maybe-promise.js";
import { AjvJsonSchemaValidator } from "./ajv.js";
import { CfWorkerJsonSchemaValidator } from "./cfworker.js";
import type { JsonSchema, JsonSchemaCheck, JsonSchemaValidator, PreparedSchema } from "./types.js";

function defaultValidator(): JsonSchemaValidator {
  try {
    // eslint-disable-next-line @typescript-eslint/no-implied-eval -- only asks whether code generation is allowed
    new Function("");
    return new AjvJsonSchemaValidator();
  } catch {
    return new CfWorkerJsonSchemaValidator();
  }
}

function unusable(cause: unknown): never {
  throw new SdkError(SdkErrorCode.InvalidSchema, `The schema cannot be used: ${messageOf(cause)}`, { cause });
}

function verdictOf(check: JsonSchemaCheck, value: unknown): Validation<unknown> {
  const { valid, issues, errorMessage = "is invalid" } = check(value);
  return valid ? { ok: true, value } : { ok: false, issues: issues ?? [{ path: "", message: errorMessage }] };
}

export function prepareJsonSchema(schema: JsonSchema, validator?: JsonSchemaValidator): PreparedSchema {
  const load = once(() => attempt(() => (validator ?? defaultValidator()).getValidator(schema), unusable));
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
