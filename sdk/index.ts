export * from "../generated/revisions.js";
export { ErrorCode, McpError, SdkError, SdkErrorCode } from "../runtime/errors.js";
// The names that version 2 of the official SDK uses.
export { ErrorCode as ProtocolErrorCode, McpError as ProtocolError } from "../runtime/errors.js";
export { InMemoryTransport } from "../runtime/in-memory-transport.js";
export type { Issue, Validation } from "../runtime/issues.js";
export type { AuthInfo, Message, MessageInfo, SendOptions, Transport } from "../runtime/transport.js";
