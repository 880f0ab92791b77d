import type { SamplingMessage } from "../../generated/revisions.js";
import type { Issue } from "../../runtime/validate/issues.js";

/**
 * The rules of tool use that the schema cannot state: tool results stand alone in the message after their calls.
 * https://modelcontextprotocol.io/specification/2025-11-25/client/sampling#message-content-constraints
 */
export function toolUseIssues(messages: readonly SamplingMessage[]): Issue[] | undefined {
  let awaited = "";
  for (const [index, { content }] of [...messages, { content: [] }].entries()) {
    const blocks = [content].flat();
    const answered = blocks.flatMap((block) => (block.type === "tool_result" ? block.toolUseId : []));
    if (String(answered.sort()) !== awaited || (awaited && answered.length < blocks.length)) {
      const message = "must hold one tool_result for each tool_use of the message before it, and then nothing else";
      return [{ path: `/messages/${index}`, message }];
    }
    awaited = String(blocks.flatMap((block) => (block.type === "tool_use" ? block.id : [])).sort());
  }
  return undefined;
}
