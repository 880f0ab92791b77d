// The one entry through which generated code meets the runtime.
export { validateDefinition } from "./validate/check.js";
export { validateMessage, type MessageContext } from "./rpc/check-message.js";
export { ErrorCode, McpError, SdkError, SdkErrorCode } from "./errors.js";
export { codePoints, everyValue, isArrayOf, isInteger, isNumber, isObject, isString, own } from "./validate/guards.js";
export { everyMember, hasUniqueItems, isMultipleOf, matches, membersOf } from "./validate/keywords.js";
export { toStandardSchema, type StandardSchema } from "./validate/standard-schema.js";
export { fits } from "./validate/explain.js";
export type { Guard } from "./validate/guards.js";
export { InMemoryTransport } from "./transport/in-memory-transport.js";
export type { Issue, Validation } from "./validate/issues.js";
export type { MaybePromise } from "./async/maybe-promise.js";
export type { CallOptions } from "./rpc/outgoing.js";
export type { MethodInfo, Protocol, RequestMethodInfo, WholeProtocol } from "./validate/protocol.js";
export type { Extension, Revision } from "./validate/plug-in.js";
export type { Shapes } from "./validate/shape.js";
export { StreamTransport } from "./transport/stream-transport.js";
export { Stub, type HandlerContext, type StubOptions } from "./rpc/stub.js";
export type { Transport } from "./transport/transport.js";
