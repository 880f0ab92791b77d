// For Zod Mini, and Zod 4 before 4.2, whose schemas cannot convert themselves. The build copies Zod's converter into
// this chunk, so users install nothing and bundlers find it.
import { globalRegistry, toJSONSchema } from "zod/v4/core";
import type { Direction, JsonSchema } from "../types.js";

/** Early versions keep metadata in a registry of their own copy of Zod, which only `meta` can reach. */
const metadata = { get: (schema: { meta?(): unknown }) => schema.meta?.() ?? globalRegistry.get(schema as never) };

export function zod4ToJsonSchema(
  schema: object,
  options: { io: Direction; unrepresentable: "any" | "throw" },
): JsonSchema {
  return toJSONSchema(schema as never, { ...options, target: "draft-2020-12", metadata: metadata as never });
}
