import type { CallToolResult, ContentBlock, Tool } from "../../../generated/revisions.js";
import { isObject } from "../../../runtime/validate/guards.js";
import { acceptsOnlyObjects } from "../../schema/object-root.js";
import type { Target } from "./target.js";

/** Spells the boolean schemas among `properties` as objects that mean the same. */
export function withObjectProperties(schema: unknown): unknown {
  if (!isObject(schema) || !isObject(schema.properties)) return schema;
  const entries = Object.entries(schema.properties);
  if (!entries.some(([, property]) => typeof property === "boolean")) return schema;
  const spelt = entries.map(([name, one]) => [name, one === true ? {} : one === false ? { not: {} } : one] as const);
  return { ...schema, properties: Object.fromEntries(spelt) };
}

export function olderTool(tool: Tool, target: Target): object {
  if (!target.field("inputSchema")?.field("properties")) return tool;
  const { outputSchema } = tool;
  return {
    ...tool,
    inputSchema: withObjectProperties(tool.inputSchema),
    outputSchema:
      outputSchema && acceptsOnlyObjects(outputSchema)
        ? withObjectProperties({ ...outputSchema, type: "object" })
        : undefined,
  };
}

/** Structured content that the revision cannot carry goes as JSON text, unless a block already holds it. */
export function olderToolResult(result: CallToolResult, target: Target): object {
  const { structuredContent, content } = result;
  if (structuredContent === undefined || !Array.isArray(content)) return result;
  if (target.field("structuredContent")?.takes(structuredContent)) return result;
  const text = JSON.stringify(structuredContent);
  const told = content.some((block) => holdsJson(block, text));
  return { ...result, structuredContent: undefined, content: told ? content : [...content, { type: "text", text }] };
}

function holdsJson(block: ContentBlock, json: string): boolean {
  try {
    return block.type === "text" && (block.text === json || JSON.stringify(JSON.parse(block.text)) === json);
  } catch {
    return false;
  }
}
