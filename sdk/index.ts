export * from "../generated/revisions.js";
export { ErrorCode, McpError, SdkError, SdkErrorCode } from "../runtime/errors.js";
// The names that version 2 of the official SDK uses.
export { ErrorCode as ProtocolErrorCode, McpError as ProtocolError } from "../runtime/errors.js";
export { InMemoryTransport } from "../runtime/transport/in-memory-transport.js";
export type { Issue, Validation } from "../runtime/validate/issues.js";
export type { AuthInfo, Message, MessageInfo, SendOptions, Transport } from "../runtime/transport/transport.js";
