// The one entry through which generated code meets the runtime.
export { validateDefinition } from "./check.js";
export { validateMessage, type MessageContext } from "./check-message.js";
export { ErrorCode, McpError, SdkError, SdkErrorCode } from "./errors.js";
export { codePoints, everyValue, isArrayOf, isInteger, isNumber, isObject, isString, own } from "./guards.js";
export type { Guard } from "./guards.js";
export { InMemoryTransport } from "./in-memory-transport.js";
export type { Issue, Validation } from "./issues.js";
export type { MaybePromise } from "./maybe-promise.js";
export type { CallOptions } from "./outgoing.js";
export type { MethodInfo, Protocol, RequestMethodInfo, WholeProtocol } from "./protocol.js";
export type { Shapes } from "./shape.js";
export { StreamTransport } from "./stream-transport.js";
export { Stub, type HandlerContext, type StubOptions } from "./stub.js";
export type { Transport } from "./transport.js";
