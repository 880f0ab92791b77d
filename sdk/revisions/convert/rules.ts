import type {
  CreateMessageRequestParams,
  ElicitRequestParams,
  PrimitiveSchemaDefinition,
} from "../../../generated/revisions.js";
import type { Target } from "./target.js";
import { olderTool, olderToolResult } from "./tools.js";

function olderSampling(params: CreateMessageRequestParams, target: Target): object {
  if ((params.tools ?? params.toolChoice) && !target.field("tools")) throw target.lacks("tool use in sampling");
  if (!Array.isArray(params.messages) || target.field("messages")?.items.field("content")?.takes([])) return params;
  const messages = params.messages.flatMap((one) => [one.content].flat().map((content) => ({ ...one, content })));
  return { ...params, messages };
}

function olderElicitation(params: ElicitRequestParams, target: Target): object {
  if (params.mode !== "url") return params;
  if (!target.field("url", params)) throw target.lacks("URL elicitation");
  return target.field("elicitationId", params) ? { elicitationId: crypto.randomUUID(), ...params } : params;
}

function olderFormField(field: PrimitiveSchemaDefinition, target: Target): object {
  if (field.type === "array" && !target.takes(field)) throw target.lacks("multiple choice in elicitation forms");
  if (!("oneOf" in field) || target.field("oneOf", field)) return field;
  return { ...field, enum: field.oneOf.map((one) => one.const), enumNames: field.oneOf.map((one) => one.title) };
}

/** What to do with a value of each definition, beyond dropping the fields that an older revision lacks. */
export const RULES: Readonly<Record<string, (value: never, target: Target) => object>> = {
  CallToolResult: olderToolResult,
  CreateMessageRequestParams: olderSampling,
  ElicitRequestParams: olderElicitation,
  PrimitiveSchemaDefinition: olderFormField,
  Tool: olderTool,
  ToolResultContent: olderToolResult,
};
