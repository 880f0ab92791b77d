import { AjvJsonSchemaValidator, CfWorkerJsonSchemaValidator } from "mcpgen/server";
import { prepareJsonSchema } from "../../sdk/schema/json-schema.js";
import { preparePeerSchema } from "../../sdk/schema/peer-schema.js";

/** What each way of checking a JSON Schema says of a value. */
export function verdictsOn(schema, value) {
  const report = (error) => {
    throw error;
  };
  const paths = [
    prepareJsonSchema(schema),
    prepareJsonSchema(schema, new AjvJsonSchemaValidator()),
    prepareJsonSchema(schema, new CfWorkerJsonSchemaValidator()),
    preparePeerSchema(schema, { what: "The schema", report }),
  ];
  return Promise.all(paths.map(async (path) => path.check(value)));
}
