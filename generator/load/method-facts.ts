import { readSettings, record, text } from "./settings.js";

export interface ConditionalCapability {
  capability: string;
  param: string;
  values?: (string | null)[];
  impliedByEmptyParent?: boolean;
}

/** What JSON Schema cannot say about one method. */
export interface MethodFact {
  result?: string;
  /** For a param, the result that a request with that param may get instead. */
  resultWhen?: Record<string, string>;
  capability?: string;
  capabilityOf?: "sender" | "receiver";
  conditionalCapabilities?: ConditionalCapability[];
  cancellable?: boolean;
}

/** The content of `methods.json`. */
export interface MethodFacts {
  /** Protocol versions that have no schema, each with the revision that it is spoken as. */
  aliases?: Record<string, string>;
  cancellation?: string;
  /** The property that tells results apart, its value for a request's usual result, and for each other result. */
  resultTag?: { key: string; usual: string; others: Record<string, string> };
  methods: Record<string, MethodFact>;
}

const textByName = { type: "object", additionalProperties: text };
const flag = { type: "boolean" };
const conditional = record(
  { capability: text, param: text },
  { values: { type: "array", items: { type: ["string", "null"] } }, impliedByEmptyParent: flag },
);
const fact = record(
  {},
  {
    result: text,
    resultWhen: textByName,
    capability: text,
    capabilityOf: { enum: ["sender", "receiver"] },
    conditionalCapabilities: { type: "array", items: conditional },
    cancellable: flag,
  },
);
const format = record(
  { version: { const: 1 }, methods: { type: "object", additionalProperties: fact } },
  { aliases: textByName, cancellation: text, resultTag: record({ key: text, usual: text, others: textByName }) },
);

export function readMethodFacts(file: string): Promise<MethodFacts> {
  return readSettings(file, format);
}
