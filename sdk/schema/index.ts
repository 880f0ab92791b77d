import { isObject } from "../../runtime/validate/guards.js";
import { prepareJsonSchema } from "./json-schema.js";
import { isLibrarySchema, prepareLibrarySchema } from "./library-schema.js";
import { prepareRawShape } from "./raw-shape.js";
import type { PreparedSchema, RawShape, SchemaOptions, UserSchema } from "./types.js";

export type * from "./types.js";

export function prepareSchema(schema: UserSchema, options: SchemaOptions): PreparedSchema {
  if (isLibrarySchema(schema)) return prepareLibrarySchema(schema, options);
  if (!isObject(schema))
    throw new TypeError("A schema must be a JSON Schema, a Standard Schema, or an object of those");
  const stray = Object.keys(schema).find((key) => !isLibrarySchema(schema[key]));
  if (stray === undefined) return prepareRawShape(schema as RawShape, options);
  if (!Object.values(schema).some(isLibrarySchema)) return prepareJsonSchema(schema, options.validator);
  throw new TypeError(`Every property of a raw shape must be a Standard Schema, and "${stray}" is not`);
}
