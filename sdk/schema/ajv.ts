import type { Ajv, ErrorObject, Options } from "ajv";
import { pointer, type Issue } from "../../runtime/issues.js";
import { andThen, type MaybePromise } from "../../runtime/maybe-promise.js";
import { isDraft07, unresolvedReference } from "./dialect.js";
import type { JsonSchema, JsonSchemaCheck, JsonSchemaValidator } from "./types.js";

type Engine = new (options: Options) => Pick<Ajv, "compile">;

const engines = new Map<boolean, Engine>();
const VALID = { valid: true };

async function loadEngine(draft07: boolean): Promise<Engine> {
  const engine = draft07 ? (await import("ajv")).default.default : (await import("ajv/dist/2020.js")).default.default;
  engines.set(draft07, engine);
  return engine;
}

/** Many patterns in use, such as `[\w-.]`, are errors in Unicode mode. */
function tolerantRegExp(pattern: string, flags: string): RegExp {
  try {
    return new RegExp(pattern, flags);
  } catch {
    return new RegExp(pattern);
  }
}

function toIssue({ instancePath, params, message = "is invalid" }: ErrorObject): Issue {
  const { missingProperty, additionalProperty, allowedValues } = params as Record<string, string | undefined>;
  if (missingProperty !== undefined) return { path: pointer(instancePath, missingProperty), message: "is required" };
  if (additionalProperty !== undefined)
    return { path: pointer(instancePath, additionalProperty), message: "is not allowed" };
  return { path: instancePath, message: allowedValues ? `must be one of ${JSON.stringify(allowedValues)}` : message };
}

/** Checks with Ajv, which is loaded on first use. `format` is an annotation, and values are never changed. */
export class AjvJsonSchemaValidator implements JsonSchemaValidator {
  getValidator(schema: JsonSchema): MaybePromise<JsonSchemaCheck> {
    const draft07 = isDraft07(schema);
    return andThen(engines.get(draft07) ?? loadEngine(draft07), (engine) => compile(engine, schema));
  }
}

// `$async` would make the verdict a promise, which always looks like a yes.
function compile(Engine: Engine, { $schema, $async, ...schema }: JsonSchema): JsonSchemaCheck {
  // An instance for each schema: a shared one would keep them all for ever, and let their `$id`s clash.
  const ajv = new Engine({
    strict: false,
    strictNumbers: true,
    ownProperties: true,
    validateFormats: false,
    validateSchema: false,
    meta: JSON.stringify(schema).includes("json-schema.org"),
    code: { regExp: Object.assign(tolerantRegExp, { code: "tolerantRegExp" }) },
  });
  try {
    const accepts = ajv.compile(schema);
    return (value) => (accepts(value) ? VALID : { valid: false, issues: accepts.errors!.map(toIssue) });
  } catch (error) {
    const { missingRef } = error as { missingRef?: string };
    throw missingRef === undefined ? error : unresolvedReference(missingRef);
  }
}
