import { isDeepStrictEqual } from "node:util";
import { isJsonObject, pointerKeys, valueAt, type JsonObject } from "../json.js";
import { readSettings, record, text } from "./settings.js";

/** One correction to the published schemas. */
export interface Erratum {
  reason: string;
  /** JSON Pointers that start at a definition's name. */
  paths: string[];
  /** The value to replace. Left out where the fault is a missing key. */
  faulty?: unknown;
  corrected: unknown;
}

const paths = { type: "array", items: { type: "string", pattern: "^/[^/]+/" } };
const format = record({
  version: { const: 1 },
  errata: { type: "array", items: record({ reason: text, paths, corrected: true }, { faulty: true }) },
});

export async function readErrata(file: string): Promise<Erratum[]> {
  return (await readSettings<{ errata: Erratum[] }>(file, format)).errata;
}

/** Corrects `definitions` in place, wherever they still have a faulty value. */
export function applyErrata(definitions: JsonObject, errata: readonly Erratum[]): void {
  for (const { paths, faulty, corrected } of errata) {
    for (const path of paths) {
      const parent = valueAt(definitions, path.slice(0, path.lastIndexOf("/")));
      if (!isJsonObject(parent) || !isDeepStrictEqual(valueAt(definitions, path), faulty)) continue;
      parent[pointerKeys(path).at(-1)!] = structuredClone(corrected);
    }
  }
}
