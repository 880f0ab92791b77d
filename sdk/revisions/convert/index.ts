// The one place where the newest shapes become an older revision's. docs/revisions.md has the table.
import { own } from "../../../runtime/validate/guards.js";
import type { Protocol } from "../../../runtime/validate/protocol.js";
import { homeOf } from "../revisions.js";
import { converter, type Convert } from "./walk.js";

type Converters = Record<"params" | "result", Convert>;

const same: Convert = (value) => value;

/** By revision and method. Made on first use, as most servers need only a few. */
const cache = new Map<Protocol, Map<string, Converters>>();

/** Gives the value itself where nothing needs to change, and never changes it. */
export function convertFor(target: Protocol, method: string, part: keyof Converters, value: unknown): unknown {
  let byMethod = cache.get(target);
  if (!byMethod) cache.set(target, (byMethod = new Map<string, Converters>()));
  let converters = byMethod.get(method);
  // Custom methods are left out, or a peer could fill the cache with made-up names.
  if (!converters && own(target.methods, method)) byMethod.set(method, (converters = convertersOf(target, method)));
  return converters ? converters[part](value) : value;
}

function convertersOf(target: Protocol, method: string): Converters {
  const source = homeOf(method)!;
  if (source === target) return { params: same, result: same };
  const [newer, older] = [source.methods[method]!, target.methods[method]!];
  return {
    params: converter(newer.params, older.params, source, target),
    result: converter(newer.result ?? true, older.result ?? true, source, target),
  };
}
