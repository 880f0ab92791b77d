export const DEFAULT_TIMEOUT_MS = 60_000;
export const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
export const MAX_DEPTH = 512;
export const MAX_IN_FLIGHT = 1024;
export const MAX_BATCH_LENGTH = 1000;
export const MAX_BATCH_REPLY_BYTES = 16 * 1024 * 1024;

export interface ConnectionLimits {
  /** How deeply an incoming message may nest. Default 512. */
  maxDepth?: number;
  /** How many incoming requests one connection may have in progress. Default 1,024. */
  maxInFlight?: number;
  /** How many messages an incoming batch may have. Default 1,000. */
  maxBatchLength?: number;
  /** Once the replies to a batch take this much, its other requests get an error. Default 16 MiB. */
  maxBatchReplyBytes?: number;
}

export function nestsDeeperThan(container: object, limit: number): boolean {
  if (limit < 1) return true;
  if (Array.isArray(container)) {
    for (const item of container) if (isTooDeep(item, limit)) return true;
  } else {
    for (const key in container) if (isTooDeep((container as Record<string, unknown>)[key], limit)) return true;
  }
  return false;
}

function isTooDeep(member: unknown, limit: number): boolean {
  return typeof member === "object" && member !== null && nestsDeeperThan(member, limit - 1);
}
