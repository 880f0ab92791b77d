import type { LoggingLevel } from "../../generated/revisions.js";

export const LOG_MESSAGE = "notifications/message";

/** RFC 5424's numbers, which fall as severity rises. */
const SEVERITY: Record<LoggingLevel, number> = {
  emergency: 0,
  alert: 1,
  critical: 2,
  error: 3,
  warning: 4,
  notice: 5,
  info: 6,
  debug: 7,
};

/** An unknown level passes, so that the check of the message can name it. */
export function isWanted(level: unknown, threshold: LoggingLevel | undefined): boolean {
  return threshold !== undefined && !(SEVERITY[level as LoggingLevel] > SEVERITY[threshold]);
}
