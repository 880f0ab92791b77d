import type { JsonObject } from "../json.js";
import type { Dialect } from "../load/dialects.js";
import type { SchemaNode } from "./model.js";

/** One schema of a file, as the parsers of its keywords see it. */
export interface Place {
  pointer: string;
  dialect: Dialect;
  /** Only the keywords that assert in this dialect. */
  schema: JsonObject;
  /** The schema under these keys. */
  at(...keys: (string | number)[]): Place;
  /** Where its `$ref` leads, if anywhere. */
  target(): Place | undefined;
  parse(): SchemaNode;
  refuse(keyword: string, problem: string): never;
}

/** The schemas in the list or object under a keyword, each with its index or name. */
export function placesUnder(place: Place, keyword: string): [key: string, place: Place][] {
  return Object.keys(place.schema[keyword] ?? {}).map((key) => [key, place.at(keyword, key)]);
}
