import { pointer, type Issue } from "../../runtime/validate/issues.js";
import { andThen, ignore, once, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { Direction, JsonSchema, PreparedSchema, StandardIssue, StandardSchema } from "./types.js";

const target = "draft-2020-12";

export function isStandardSchema(value: unknown): value is StandardSchema {
  return typeof (value as StandardSchema | undefined)?.["~standard"]?.validate === "function";
}

/** Valibot and Zod Mini keep their converters apart. They are not dependencies, but are used where installed. */
async function convertWithCompanion(schema: StandardSchema, io: Direction): Promise<JsonSchema> {
  const { vendor } = schema["~standard"];
  const name = vendor === "valibot" ? "@valibot/to-json-schema" : "_zod" in schema ? "zod/v4/core" : undefined;
  if (!name) throw new Error(`this version of ${vendor} does not implement Standard JSON Schema`);
  type Converters = Record<"toJsonSchema" | "toJSONSchema", (schema: unknown, options: object) => JsonSchema>;
  const loaded = (await import(/* @vite-ignore */ /* webpackIgnore: true */ name)) as Converters;
  return vendor === "valibot"
    ? loaded.toJsonSchema(schema, { target, typeMode: io, errorMode: "ignore" })
    : loaded.toJSONSchema(schema, { target, io });
}

function toIssue({ path = [], message }: StandardIssue): Issue {
  const keys = Array.from(path, (step) => String(typeof step === "object" ? step.key : step));
  return { path: keys.reduce<string>(pointer, ""), message };
}

export function prepareStandardSchema(schema: StandardSchema, io: Direction): PreparedSchema {
  const standard = schema["~standard"];
  const convert = (): MaybePromise<JsonSchema> =>
    standard.jsonSchema?.[io]({ target }) ?? convertWithCompanion(schema, io);
  return {
    jsonSchema: once(convert),
    load: ignore,
    check: (input) =>
      andThen(standard.validate(input), ({ value, issues }) =>
        issues ? { ok: false, issues: Array.from(issues, toIssue) } : { ok: true, value },
      ),
  };
}
