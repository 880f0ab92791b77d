// The build copies Valibot's converter into this chunk, so users install nothing and bundlers find it.
import { toJsonSchema } from "@valibot/to-json-schema";
import type { Direction, JsonSchema } from "../types.js";

export function valibotToJsonSchema(schema: object, io: Direction): JsonSchema {
  return toJsonSchema(schema as never, { target: "draft-2020-12", typeMode: io, errorMode: "ignore" }) as JsonSchema;
}
