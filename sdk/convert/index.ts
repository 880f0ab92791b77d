// The one place where the newest shapes become an older revision's. docs/revisions.md has the table.
import type { Protocol } from "../../runtime/protocol.js";
import { homeOf } from "../shared/revisions.js";
import { converter, type Convert } from "./walk.js";

type Converters = Record<"params" | "result", Convert>;

const cache = new Map<Protocol, Map<string, Converters | undefined>>();

/** Gives the value itself where nothing needs to change, and never changes it. */
export function convertFor(target: Protocol, method: string, part: keyof Converters, value: unknown): unknown {
  let byMethod = cache.get(target);
  if (!byMethod) cache.set(target, (byMethod = convertersOf(target)));
  const converters = byMethod.get(method);
  return converters ? converters[part](value) : value;
}

function convertersOf(target: Protocol): Map<string, Converters | undefined> {
  const entries = Object.entries(target.methods).map(([method, older]) => {
    const source = homeOf(method)!;
    if (source === target) return [method, undefined] as const;
    const newer = source.methods[method]!;
    const params = converter(newer.params, older.params, source, target);
    return [method, { params, result: converter(newer.result ?? true, older.result ?? true, source, target) }] as const;
  });
  return new Map(entries);
}
