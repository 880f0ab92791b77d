import type { Remnant, RequestId } from "./transport.js";

/** How much of each end of an unreadable message is looked at. */
export const EDGE_LENGTH = 256;

const ID = String.raw`"id"\s*:\s*(-?[1-9]\d*|0|"[ !#-[\]-~]*")\s*`;
const STRING_MEMBER = String.raw`\s*"\w+"\s*:\s*"[^"\\]*"\s*`;
const LEADING_ID = new RegExp(String.raw`^\s*\{(?:${STRING_MEMBER},)*\s*${ID},`);
const TRAILING_ID = new RegExp(String.raw`,\s*${ID}(?:,${STRING_MEMBER})*\}\s*$`);

/**
 * Finds the id of a message from its two ends, so that the call it belongs to can fail at once instead of timing out.
 * Only strings may stand between the id and the outer brace, so an id inside the payload is never mistaken for it.
 */
export function remnantOf(head: string, tail: string): Remnant | undefined {
  const id = (LEADING_ID.exec(head) ?? TRAILING_ID.exec(tail))?.[1];
  const part = /"(method|params|result|error)"/.exec(head)?.[1];
  if (!id || !part) return undefined;
  return { id: JSON.parse(id) as RequestId, isResponse: part === "result" || part === "error" };
}
