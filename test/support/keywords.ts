import { object, ref } from "./small-schema.js";

const [string, number] = [{ type: "string" }, { type: "number" }];

/** Definitions that use the keywords which the schemas of MCP do not. */
export const EVERY_KEYWORD = {
  Constant: { enum: [{ a: 1 }, [1, "a"], "a", {}] },
  Multiple: { multipleOf: 0.5 },
  Counted: { minProperties: 1, maxProperties: 2 },
  Names: { propertyNames: { maxLength: 1 } },
  Patterns: { properties: { a: string }, patternProperties: { "^b": number }, additionalProperties: { type: "array" } },
  Tuple: { type: "array", prefixItems: [number, string], items: false, minItems: 1 },
  Unique: { uniqueItems: true },
  Contains: { contains: number, minContains: 2, maxContains: 2 },
  Condition: { if: { required: ["a"] }, then: { required: ["b"] }, else: { properties: { b: string } } },
  Dependent: { dependentRequired: { a: ["b"] }, dependentSchemas: { b: { properties: { a: number } } } },
  Closed: { anyOf: [object({ a: number }), object({ b: string })], unevaluatedProperties: false },
  ClosedList: { allOf: [{ prefixItems: [number] }], unevaluatedItems: string },
  Inner: {
    properties: { a: ref("Patterns/properties/a"), b: { $ref: "#count" } },
    $defs: { n: { $anchor: "count", ...number } },
  },
  Tree: { properties: { a: { type: ["array", "number"], items: ref("Tree/properties/a") } } },
};
