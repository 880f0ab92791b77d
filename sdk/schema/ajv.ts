import type { Ajv, ErrorObject, Options } from "ajv";
import { pointer, type Issue } from "../../runtime/validate/issues.js";
import { andThen, type MaybePromise } from "../../runtime/async/maybe-promise.js";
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

const OPTIONS: Options = {
  strict: false,
  strictNumbers: true,
  ownProperties: true,
  validateFormats: false,
  validateSchema: false,
  // Tidying the generated code takes longer than it ever saves.
  code: { optimize: false, regExp: /* @__PURE__ */ Object.assign(tolerantRegExp, { code: "tolerantRegExp" }) },
};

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

/** An instance keeps every schema that it has compiled, so each serves only so many and can then be collected. */
const SCHEMAS_PER_INSTANCE = 32;
const shared = new Map<Engine, { ajv: InstanceType<Engine>; uses: number }>();

function instanceFor(Engine: Engine, schema: JsonSchema): InstanceType<Engine> {
  const text = JSON.stringify(schema);
  const meta = text.includes("json-schema.org");
  const make = (): InstanceType<Engine> => new Engine({ ...OPTIONS, meta });
  // What has a name could clash with another schema, or be reached from it.
  if (meta || /"\$(id|anchor|dynamicAnchor)"/.test(text)) return make();
  if ((shared.get(Engine)?.uses ?? Infinity) >= SCHEMAS_PER_INSTANCE) shared.set(Engine, { ajv: make(), uses: 0 });
  shared.get(Engine)!.uses++;
  return shared.get(Engine)!.ajv;
}

// `$async` would make the verdict a promise, which always looks like a yes.
function compile(Engine: Engine, { $schema, $async, ...schema }: JsonSchema): JsonSchemaCheck {
  try {
    const accepts = instanceFor(Engine, schema).compile(schema);
    return (value) => (accepts(value) ? VALID : { valid: false, issues: accepts.errors!.map(toIssue) });
  } catch (error) {
    const { missingRef } = error as { missingRef?: string };
    throw missingRef === undefined ? error : unresolvedReference(missingRef);
  }
}
