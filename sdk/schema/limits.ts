import type { Issue } from "../../runtime/validate/issues.js";

export const MAX_ISSUES = 20;
const MAX_TEXT = 500;

/** Paths and messages can quote the value, and so be as long as their sender likes. */
export function clipped({ path, message }: Issue): Issue {
  const clip = (text: string): string => (text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT)}…` : text);
  return { path: clip(path), message: clip(String(message)) };
}

/** Counts the items and properties at every depth, and stops once there are more than `limit`. */
export function countElements(value: unknown, limit: number): number {
  if (typeof value !== "object" || value === null) return 0;
  const members: unknown[] = Array.isArray(value) ? value : Object.values(value);
  let count = members.length;
  for (let index = 0; index < members.length && count <= limit; index++)
    count += countElements(members[index], limit - count);
  return count;
}
