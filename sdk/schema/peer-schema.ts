import { messageOf, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import type { Validation } from "../../runtime/validate/issues.js";
import { attempt, ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { AjvJsonSchemaValidator } from "./ajv.js";
import { CfWorkerJsonSchemaValidator } from "./cfworker.js";
import { boundedPattern } from "./engine/bounded-pattern.js";
import { readSchema } from "./engine/read.js";
import { prepareJsonSchema } from "./json-schema.js";
import type { JsonSchema, JsonSchemaValidator, PreparedSchema } from "./types.js";

/** However long the value is: a step of a pattern costs far more than parsing a character did. */
const STEPS_FOR_PATTERNS = 2_000_000;

const bounded: JsonSchemaValidator = {
  getValidator(schema) {
    let steps = 0;
    const spend = (cost: number): void => {
      if ((steps += cost) > STEPS_FOR_PATTERNS)
        throw new RangeError("the limit on the work of its patterns was reached");
    };
    const issueOf = readSchema(schema, { stepsPerCharacter: 1, matcher: (pattern) => boundedPattern(pattern, spend) });
    return (value) => {
      steps = 0;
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
