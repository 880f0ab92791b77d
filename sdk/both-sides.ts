// What `mcpgen/client` and `mcpgen/server` both export.
export { ErrorCode, McpError, SdkError, SdkErrorCode } from "../runtime/errors.js";
export { AjvJsonSchemaValidator } from "./schema/ajv.js";
export { CfWorkerJsonSchemaValidator } from "./schema/cfworker.js";
export type { JsonSchema, JsonSchemaValidator, UserSchema } from "./schema/index.js";
export { UriTemplate, type Variables } from "./uri-template/index.js";
export type { Middleware, MiddlewareRequest } from "./pipeline/middleware.js";
export type { RequestOptions } from "./pipeline/requests.js";
export type { Incoming as MethodRequest, Params as MethodParams, Result as MethodResult } from "./revisions/types.js";
// A program that exports its client or server must be able to name their type arguments.
export type { Extension, PlugInTypes, Revision } from "../runtime/validate/plug-in.js";
