// What is said in `_meta` about one connection must not travel on when a gateway forwards a message.
import { isObject } from "../../runtime/validate/guards.js";
import * as keys from "./meta-keys.js";
import type { Fields } from "./types.js";

const OF_ONE_HOP = new Set<string>(Object.values(keys));

function othersIn(meta: Fields): Fields | undefined {
  let others: Fields | undefined;
  for (const key in meta) if (!OF_ONE_HOP.has(key) && key !== "__proto__") (others ??= {})[key] = meta[key];
  return others;
}

/** Params or a result without the keys of another hop. */
export function withoutHopMeta<Value>(value: Value): Value {
  const meta = (value as Fields | undefined)?._meta;
  return isObject(meta) && Object.keys(meta).length > 0 ? { ...value, _meta: othersIn(meta) } : value;
}

function hide(object: Fields, key: string, value: unknown): void {
  if (value !== undefined) Object.defineProperty(object, key, { value, writable: true, configurable: true });
}

/** Params as a handshake revision would have them. The rest can still be read by name, but no copy holds it. */
export function withEnvelopeHidden({ _meta, inputResponses, requestState, ...params }: Fields): Fields {
  const meta = _meta as Fields | undefined;
  const others = meta && othersIn(meta);
  if (others) {
    for (const key of OF_ONE_HOP) hide(others, key, meta[key]);
    params._meta = others;
  } else hide(params, "_meta", meta);
  hide(params, "inputResponses", inputResponses);
  hide(params, "requestState", requestState);
  return params;
}
