import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { JsonSchema, StandardSchema } from "../types.js";
import { TARGET, type Adapted, type Outcome } from "./library.js";

/** Has ArkType keep what it can say of a part that it cannot say in full. */
const ARKTYPE_LOOSELY = { libraryOptions: { fallback: ({ base }: { base: JsonSchema }) => base } };

interface ValibotSchema {
  "~run"?(dataset: { value: unknown }, config: { abortEarly: true }): MaybePromise<Outcome>;
}

export function adaptStandard(schema: StandardSchema): Adapted {
  const standard = schema["~standard"];
  const { vendor } = standard;
  const valibot = schema as ValibotSchema;
  return {
    validate: (value) => standard.validate(value),
    validateLarge: valibot["~run"] && ((value) => valibot["~run"]!({ value }, { abortEarly: true })),
    convert(io, loosely) {
      if (standard.jsonSchema)
        return standard.jsonSchema[io]({ target: TARGET, ...(loosely && vendor === "arktype" && ARKTYPE_LOOSELY) });
      if (vendor !== "valibot") throw new Error(`this version of ${vendor} does not implement Standard JSON Schema`);
      return import("../converters/valibot.js").then(({ valibotToJsonSchema }) => valibotToJsonSchema(schema, io));
    },
  };
}
