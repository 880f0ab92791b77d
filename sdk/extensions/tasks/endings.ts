// What a client makes of a task that has ended.
import type { Task } from "../../../generated/extensions/tasks/index.js";
import { ErrorCode, McpError } from "../../../runtime/errors.js";
import { isInteger, isString } from "../../../runtime/validate/guards.js";
import type { Fields } from "../../revisions/types.js";

export function isFinal({ status }: Task): boolean {
  return status !== "working" && status !== "input_required";
}

export function cancelled(): McpError {
  return new McpError(ErrorCode.InternalError, "The task was cancelled");
}

export function errorOf(error: unknown, statusMessage = "The task has failed"): McpError {
  const { code, message, data } = (error ?? {}) as Fields;
  return new McpError(
    isInteger(code) ? code : ErrorCode.InternalError,
    isString(message) ? message : statusMessage,
    data,
  );
}

export function withReason(error: McpError, { status, statusMessage = "" }: Task): McpError {
  if (status !== "failed" || error.message.includes(statusMessage)) return error;
  return new McpError(error.code, `${error.message}: ${statusMessage}`, error.data);
}
