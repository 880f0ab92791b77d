// https://modelcontextprotocol.io/specification/2026-07-28/basic#_meta
import { context, propagation, trace, type Context, type Link, type TextMapGetter } from "@opentelemetry/api";
import { isObject } from "../../runtime/validate/guards.js";
import type { Fields } from "../revisions/types.js";
import type { Request } from "./conventions.js";

/** A peer can put any JSON under these keys, and propagators expect text. */
const textOnly: TextMapGetter<Fields> = {
  keys: (meta) => Object.keys(meta),
  get: (meta, key) => (typeof meta[key] === "string" ? meta[key] : undefined),
};

const metaOf = (params: Fields | undefined): Fields => (isObject(params?._meta) ? params._meta : {});

/**
 * Where a request's span belongs. One that arrives continues the trace in its `_meta`, and links to the span that was
 * active, such as the HTTP server's. One that leaves continues the active span, or else the trace in its `_meta`.
 */
export function placeOf({ direction, params }: Request): { parent: Context; links: Link[] } {
  const active = context.active();
  const ambient = trace.getSpanContext(active);
  if (ambient && direction === "outgoing") return { parent: active, links: [] };
  const parent = propagation.extract(active, metaOf(params), textOnly);
  const isApart = ambient && ambient.spanId !== trace.getSpanContext(parent)?.spanId;
  return { parent, links: isApart ? [{ context: ambient }] : [] };
}

/** The params with `traceparent`, `tracestate` and `baggage` in their `_meta`. The caller's own stay as they are. */
export function withContext(params: Fields | undefined, current: Context): Fields | undefined {
  const carrier = {};
  propagation.inject(current, carrier);
  return Object.keys(carrier).length === 0 ? params : { ...params, _meta: { ...metaOf(params), ...carrier } };
}
