import type { LibrarySchema, StandardSchema, Zod3Schema } from "./types.js";

export function isZod3(value: unknown): value is Zod3Schema {
  const node = value as { _def?: { typeName?: unknown }; safeParse?: unknown } | undefined;
  return typeof node?._def?.typeName === "string" && typeof node.safeParse === "function";
}

export function isLibrarySchema(value: unknown): value is LibrarySchema {
  return isZod3(value) || typeof (value as StandardSchema | undefined)?.["~standard"]?.validate === "function";
}
