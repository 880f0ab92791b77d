import { metrics, type Attributes, type Histogram, type MeterProvider } from "@opentelemetry/api";
import { ErrorCode } from "../../runtime/errors.js";
import { DURATION_BUCKETS, operationOf, targetOf, type Outcome, type Request } from "./conventions.js";

const NAMES = { outgoing: "mcp.client.operation.duration", incoming: "mcp.server.operation.duration" };

const histograms = new WeakMap<MeterProvider, Partial<Record<Request["direction"], Histogram>>>();

/** Found at each use, because the global provider may be set after the middleware is made. */
export function durationsOf({ direction }: Request, provider = metrics.getMeterProvider()): Histogram {
  if (!histograms.has(provider)) histograms.set(provider, {});
  return (histograms.get(provider)![direction] ??= provider.getMeter("mcpgen").createHistogram(NAMES[direction], {
    unit: "s",
    description: `How long ${direction} MCP requests take`,
    advice: { explicitBucketBoundaries: DURATION_BUCKETS },
  }));
}

/** Each set of labels is kept for ever, so names that a caller made up are left out. */
export function labelsOf(request: Request, { attributes, refused }: Outcome): Attributes {
  const isUnknown = refused && attributes["rpc.status_code"] === String(ErrorCode.MethodNotFound);
  const labels = {
    ...operationOf(request),
    ...(refused ? {} : targetOf(request)),
    ...(isUnknown && { "mcp.method.name": "_OTHER" }),
    ...attributes,
  };
  return Object.fromEntries(Object.entries(labels).filter(([, value]) => value !== undefined));
}
