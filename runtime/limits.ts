export const DEFAULT_TIMEOUT_MS = 60_000;
export const MAX_MESSAGE_BYTES = 64 * 1024 * 1024;
export const MAX_DEPTH = 512;
export const MAX_IN_FLIGHT = 1024;

export interface ConnectionLimits {
  /** How deeply an incoming message may nest. Default 512. */
  maxDepth?: number;
  /** How many incoming requests one connection may have in progress. Default 1,024. */
  maxInFlight?: number;
}

export function nestsDeeperThan(container: object, limit: number): boolean {
  if (limit < 1) return true;
  const tooDeep = (member: unknown): boolean =>
    typeof member === "object" && member !== null && nestsDeeperThan(member, limit - 1);
  if (Array.isArray(container)) return container.some(tooDeep);
  for (const key in container) if (tooDeep((container as Record<string, unknown>)[key])) return true;
  return false;
}
