export { openTelemetry, type OpenTelemetryOptions } from "./otel/middleware.js";
