import { isInteger, isObject, isString } from "../validate/guards.js";
import { nestsDeeperThan } from "../limits.js";
import type { RequestId } from "../transport/transport.js";

/** A larger number has lost digits in parsing, and would be answered under another id. */
export function isRequestId(value: unknown): value is RequestId {
  return isString(value) || Number.isSafeInteger(value);
}

/** Says why a value is not a JSON-RPC message, or nothing if it is one. Params and results are checked later. */
export function envelopeFault(message: unknown, maxDepth?: number): string | undefined {
  if (!isObject(message)) return "a message must be a JSON object";
  const { jsonrpc, id, method, result, error } = message;
  if (jsonrpc !== "2.0") return 'jsonrpc must be "2.0"';
  if (maxDepth !== undefined && nestsDeeperThan(message, maxDepth))
    return `it is nested more than ${maxDepth} deep (maxDepth)`;
  const badId = isRequestId(id) ? undefined : "id must be a string or an integer below 2^53";
  if (method !== undefined) return !isString(method) ? "method must be a string" : id === undefined ? undefined : badId;
  if (error === undefined || error === null) return result === undefined ? "it has no method, result or error" : badId;
  if (result !== undefined && result !== null) return "it has both a result and an error";
  if (isObject(error) && isInteger(error["code"]) && isString(error["message"])) return undefined;
  return "error must have an integer code and a string message";
}
