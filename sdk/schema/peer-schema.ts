import { messageOf, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import type { Validation } from "../../runtime/validate/issues.js";
import { attempt, ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { AjvJsonSchemaValidator } from "./ajv.js";
import { CfWorkerJsonSchemaValidator } from "./cfworker.js";
import { boundedPattern } from "./engine/bounded-pattern.js";
import { readSchema } from "./engine/read.js";
import { prepareJsonSchema } from "./json-schema.js";
import type { JsonSchema, JsonSchemaValidator, PreparedSchema } from "./types.js";

const bounded: JsonSchemaValidator = {
  getValidator(schema) {
    const issueOf = readSchema(schema, { stepsPerCharacter: 1, matcher: boundedPattern });
    return (value) => {
      const issue = issueOf(value);
      return { valid: !issue, issues: issue && [issue] };
    };
  },
};

interface PeerSchemaOptions {
  /** Names the schema in a report, as in `The outputSchema of tool "add"`. */
  what: string;
  validator?: JsonSchemaValidator | undefined;
  report: (error: SdkError) => void;
}

/** A peer's schema only guards the reader, so a check that cannot be made, or not soon, is skipped and reported. */
export function preparePeerSchema(schema: JsonSchema, { what, validator, report }: PeerSchemaOptions): PreparedSchema {
  const isBuiltIn = [AjvJsonSchemaValidator, CfWorkerJsonSchemaValidator].includes(validator?.constructor as never);
  const prepared = prepareJsonSchema(schema, !validator || isBuiltIn ? bounded : validator);
  let reported: unknown;

  function check(value: unknown): MaybePromise<Validation<unknown>> {
    const skip = (cause: unknown): Validation<unknown> => {
      // An unusable schema fails with the same error every time.
      if (cause !== reported)
        report(new SdkError(SdkErrorCode.InvalidSchema, `${what} was not checked: ${messageOf(cause)}`, { cause }));
      reported = cause;
      return { ok: true, value };
    };
    return attempt(() => prepared.check(value), skip);
  }

  return { ...prepared, load: ignore, check };
}
