import { messageOf } from "../../runtime/errors.js";
import { pointer, type Issue, type Validation } from "../../runtime/validate/issues.js";
import { andThen, attempt, ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { Adapted, OnThrow, Outcome } from "./libraries/library.js";
import { adaptStandard } from "./libraries/standard.js";
import { adaptZod3, isZod3 } from "./libraries/zod3.js";
import { adaptZod4, isZod4 } from "./libraries/zod4.js";
import { clipped, MAX_ISSUES } from "./limits.js";
import type {
  JsonSchema,
  LibrarySchema,
  PreparedSchema,
  SchemaOptions,
  StandardIssue,
  StandardSchema,
} from "./types.js";

export type PreparedMember = PreparedSchema & Pick<Adapted, "asProperty">;

export function isLibrarySchema(value: unknown): value is LibrarySchema {
  return isZod3(value) || typeof (value as StandardSchema | undefined)?.["~standard"]?.validate === "function";
}

function adapt(schema: LibrarySchema, onThrow: OnThrow): Adapted {
  if (isZod4(schema)) return adaptZod4(schema, onThrow);
  return isZod3(schema) ? adaptZod3(schema, onThrow) : adaptStandard(schema as StandardSchema);
}

function toIssue({ path = [], message }: StandardIssue): Issue {
  const keys = Array.from(path, (step) => String(typeof step === "object" ? step.key : step));
  return clipped({ path: keys.reduce<string>(pointer, ""), message });
}

function toValidation({ value, issues }: Outcome): Validation<unknown> {
  if (!issues) return { ok: true, value };
  return { ok: false, issues: Array.from(issues).slice(0, MAX_ISSUES).map(toIssue) };
}

export function prepareLibrarySchema(
  schema: LibrarySchema,
  { io, onThrow = messageOf }: SchemaOptions,
): PreparedMember {
  const adapted = adapt(schema, onThrow);
  const asIssue = (error: unknown): Outcome => ({ issues: [{ message: onThrow(error) }] });

  function jsonSchema(onLoosened?: (cause: unknown) => void): MaybePromise<JsonSchema> {
    const loosen = (cause: unknown): MaybePromise<JsonSchema> =>
      andThen(adapted.convert(io, true), (loose) => {
        onLoosened?.(cause);
        return loose;
      });
    return attempt(() => adapted.convert(io, false), loosen) as MaybePromise<JsonSchema>;
  }

  function check(value: unknown): MaybePromise<Validation<unknown>> {
    const outcome = attempt(() => adapted.validate(value), asIssue);
    return andThen(outcome, toValidation);
  }

  return { jsonSchema, load: ignore, check, asProperty: adapted.asProperty };
}
