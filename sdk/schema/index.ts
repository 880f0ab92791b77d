import { isObject } from "../../runtime/validate/guards.js";
import { prepareJsonSchema } from "./json-schema.js";
import { prepareRawShape } from "./raw-shape.js";
import { isStandardSchema, prepareStandardSchema } from "./standard-schema.js";
import type { Direction, JsonSchemaValidator, PreparedSchema, RawShape, UserSchema } from "./types.js";

export type * from "./types.js";

export function prepareSchema(
  schema: UserSchema,
  { io, validator }: { io: Direction; validator?: JsonSchemaValidator },
): PreparedSchema {
  if (isStandardSchema(schema)) return prepareStandardSchema(schema, io);
  if (!isObject(schema))
    throw new TypeError("A schema must be a JSON Schema, a Standard Schema, or an object of those");
  const stray = Object.keys(schema).find((key) => !isStandardSchema(schema[key]));
  if (stray === undefined) return prepareRawShape(schema as RawShape, io);
  if (!Object.values(schema).some(isStandardSchema)) return prepareJsonSchema(schema, validator);
  throw new TypeError(`Every property of a raw shape must be a Standard Schema, and "${stray}" is not`);
}
