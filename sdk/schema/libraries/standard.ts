import type { JsonSchema, StandardSchema } from "../types.js";
import { TARGET, type Adapted } from "./library.js";

/** Has ArkType keep what it can say of a part that it cannot say in full. */
const ARKTYPE_LOOSELY = { libraryOptions: { fallback: ({ base }: { base: JsonSchema }) => base } };

export function adaptStandard(schema: StandardSchema): Adapted {
  const standard = schema["~standard"];
  const { vendor } = standard;
  return {
    validate: (value) => standard.validate(value),
    convert(io, loosely) {
      if (standard.jsonSchema)
        return standard.jsonSchema[io]({ target: TARGET, ...(loosely && vendor === "arktype" && ARKTYPE_LOOSELY) });
      if (vendor !== "valibot") throw new Error(`this version of ${vendor} does not implement Standard JSON Schema`);
      return import("../converters/valibot.js").then(({ valibotToJsonSchema }) => valibotToJsonSchema(schema, io));
    },
  };
}
