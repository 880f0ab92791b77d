import type { ConditionalCapability } from "../load/method-facts.js";

export type JsonType = "object" | "array" | "string" | "number" | "integer" | "boolean" | "null";
export type Literal = string | number | boolean | null;
export type Side = "client" | "server";

export const BOUNDS = [
  "minItems",
  "maxItems",
  "minLength",
  "maxLength",
  "minimum",
  "maximum",
  "exclusiveMinimum",
  "exclusiveMaximum",
] as const;
export type Bound = (typeof BOUNDS)[number];

/** A schema in normal form: no dialect, no key order. A node with no constraints accepts everything. */
export interface SchemaNode extends Partial<Record<Bound, number>> {
  description?: string;
  deprecated?: boolean;
  /** The name of a definition. A node that has it has no other constraint. */
  ref?: string;
  types?: JsonType[];
  /** `const` and `enum`. An empty list accepts nothing. */
  values?: Literal[];
  /** Tags first, then the required properties, then the rest, each by name. */
  properties?: Property[];
  /** `additionalProperties`, where the schema gives it. */
  rest?: SchemaNode;
  items?: SchemaNode;
  pattern?: string;
  allOf?: SchemaNode[];
  anyOf?: SchemaNode[];
  oneOf?: SchemaNode[];
  not?: SchemaNode;
}

export interface Property {
  name: string;
  required: boolean;
  node: SchemaNode;
}

export interface Definition {
  name: string;
  /** Its name in TypeScript: the same, unless the name is no PascalCase identifier. */
  identifier: string;
  pointer: string;
  node: SchemaNode;
}

/** By name, in the order of their names. */
export type Definitions = ReadonlyMap<string, Definition>;

/** A result that may stand in for the usual one, announced by a `tag` or invited by a `param`. */
export interface AlternativeResult {
  result: Definition;
  tag?: string;
  param?: string;
}

export interface Method {
  name: string;
  kind: "request" | "notification";
  senders: Side[];
  /** It travels inside another request's result, not as a message. */
  embedded: boolean;
  /** The definition of the whole request or notification. */
  message: Definition;
  /** Missing where the message declares no params. */
  params: Property | undefined;
  paginated: boolean;
  /** Set for every request. */
  result: Definition | undefined;
  resultIsGuessed?: boolean;
  alternatives: AlternativeResult[];
  capability: string | undefined;
  capabilityOf: "sender" | "receiver" | undefined;
  conditionalCapabilities: ConditionalCapability[];
  cancellable: boolean;
}

/** Everything that the emitters know about a revision. */
export interface Model {
  revision: string;
  file: string;
  definitions: Definitions;
  methods: Method[];
  /** The name of the definition of each kind of JSON-RPC message. */
  envelopes: Record<"request" | "notification" | "result" | "error", string>;
  batches: boolean;
  errorsWithoutId: boolean;
  cancellation: string | undefined;
  resultTag: { key: string; usual: string } | undefined;
}
