import type { JsonSchema } from "./types.js";

/** A schema that names no dialect is 2020-12. Throws for one that is not supported. */
export function isDraft07({ $schema }: JsonSchema): boolean {
  if ($schema === undefined) return false;
  const dialect = /^https?:\/\/json-schema\.org\/(draft-07|draft\/2020-12)\/schema#?$/.exec($schema as string)?.[1];
  if (dialect) return dialect === "draft-07";
  throw new Error(`the dialect ${JSON.stringify($schema)} is not supported; use 2020-12 or draft-07`);
}

export function unresolvedReference(reference: string): Error {
  return new Error(`the $ref ${JSON.stringify(reference)} leads to nothing inside the schema, and is never fetched`);
}
