import type { ContentBlock, SamplingMessageContentBlock, TextContent } from "../../../generated/revisions.js";
import type { Target } from "./target.js";

type Block = ContentBlock | SamplingMessageContentBlock;

/** What stands in for a union member that an older revision lacks. */
export function substitute(value: unknown, target: Target): object {
  if (Array.isArray(value)) return joinBlocks(value as Block[], target);
  const block = value as Block;
  const { type } = block;
  const { annotations, _meta } = value as TextContent;
  // A model that is not told of its own tool calls would answer wrongly, so a note will not do.
  if (!target.takes({ type: "text" }) || type === "tool_use" || type === "tool_result") {
    throw target.lacks(`place for a value of type ${JSON.stringify(type)} here`);
  }
  if (type === "audio" && target.takes({ type: "resource" })) {
    const resource = { uri: "audio:inline", mimeType: block.mimeType, blob: block.data };
    return { type: "resource", resource, annotations, _meta };
  }
  const text =
    type === "resource_link"
      ? `${block.title ?? block.name}: ${block.uri}${block.description ? `\n${block.description}` : ""}`
      : `[Content of type "${type}" was left out: this revision of the protocol cannot carry it.]`;
  return { type: "text", text, annotations, _meta };
}

/** Where one block is all that fits, texts are joined. */
function joinBlocks(blocks: Block[], target: Target): object {
  if (blocks.length === 1) return blocks[0]!;
  const texts = blocks.flatMap((block) => (block.type === "text" ? block.text : []));
  if (texts.length < blocks.length) throw target.lacks("place for several content blocks that are not all text");
  return { type: "text", text: texts.join("\n") };
}
