// What the rules in this folder convert or refuse on purpose. `mcpgen add` lists the other shapes that need thought.

/** Members of unions that older revisions lack. */
export const COVERED_MEMBERS: readonly string[] = [
  ...["AudioContent", "ResourceLink", "ToolUseContent", "ToolResultContent", "array of SamplingMessageContentBlock"],
  ...["ElicitRequestURLParams", "TitledSingleSelectEnumSchema", "UntitledSingleSelectEnumSchema"],
  ...["TitledMultiSelectEnumSchema", "UntitledMultiSelectEnumSchema"],
];

/** Fields that take more in newer revisions, with all that is inside them. */
export const COVERED_FIELDS: readonly string[] = [
  ...["CallToolResult.structuredContent", "ToolResultContent.structuredContent"],
  ...["Tool.inputSchema", "Tool.outputSchema", "ElicitRequestURLParams.elicitationId"],
];
