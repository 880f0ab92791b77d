import { context, metrics, propagation, trace } from "@opentelemetry/api";
import { AsyncLocalStorageContextManager } from "@opentelemetry/context-async-hooks";
import { CompositePropagator, W3CBaggagePropagator, W3CTraceContextPropagator } from "@opentelemetry/core";
import { MeterProvider, MetricReader } from "@opentelemetry/sdk-metrics";
import { BasicTracerProvider, InMemorySpanExporter, SimpleSpanProcessor } from "@opentelemetry/sdk-trace-base";

class ReaderOnDemand extends MetricReader {
  async onForceFlush() {}
  async onShutdown() {}
}

/** The real SDK, keeping what it records in memory. */
export function recorder() {
  const [exporter, reader] = [new InMemorySpanExporter(), new ReaderOnDemand()];
  return {
    tracerProvider: new BasicTracerProvider({ spanProcessors: [new SimpleSpanProcessor(exporter)] }),
    meterProvider: new MeterProvider({ readers: [reader] }),
    spans: () => exporter.getFinishedSpans(),
    async metrics() {
      const { scopeMetrics } = (await reader.collect()).resourceMetrics;
      return Object.fromEntries(
        scopeMetrics.flatMap((scope) => scope.metrics).map((one) => [one.descriptor.name, one]),
      );
    },
  };
}

/** Sets a recorder up as an application would. `stop` undoes that. */
export function startSdk() {
  const recorded = recorder();
  context.setGlobalContextManager(new AsyncLocalStorageContextManager().enable());
  const propagators = [new W3CTraceContextPropagator(), new W3CBaggagePropagator()];
  propagation.setGlobalPropagator(new CompositePropagator({ propagators }));
  trace.setGlobalTracerProvider(recorded.tracerProvider);
  metrics.setGlobalMeterProvider(recorded.meterProvider);
  return { ...recorded, stop: () => [context, propagation, trace, metrics].forEach((api) => api.disable()) };
}
