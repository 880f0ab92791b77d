// Every params object and result passes through here, on its way in or out.
import { paramsIssues, resultIssues } from "../../runtime/validate/check.js";
import { ErrorCode, McpError, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { isObject } from "../../runtime/validate/guards.js";
import { summarize, type Issue } from "../../runtime/validate/issues.js";
import type { MethodInfo, Protocol } from "../../runtime/validate/protocol.js";
import { resolve } from "../../runtime/validate/shape.js";
import { convertFor } from "../revisions/convert/index.js";
import { repair } from "./repair.js";
import type { Fields } from "../revisions/types.js";

/** One method as one revision has it. */
export interface Route {
  readonly protocol: Protocol;
  readonly method: string;
  readonly info: MethodInfo;
}

export function invalidParams(method: string, issues: Issue[]): McpError {
  return new McpError(ErrorCode.InvalidParams, `Invalid params for ${method}: ${summarize(issues)}`, { issues });
}

export function invalidReply(method: string, issues: Issue[], result: unknown): SdkError {
  const message = `Invalid result for ${method}: ${summarize(issues)}`;
  return new SdkError(SdkErrorCode.InvalidResult, message, { data: { issues, result } });
}

export function invalidAnswer(method: string, issues: Issue[]): McpError {
  const message = `The handler of ${method} gave an invalid result: ${summarize(issues)}`;
  return new McpError(ErrorCode.InternalError, message, { issues });
}

export function readParams({ protocol, method, info }: Route, params: unknown, strict?: boolean): Fields | undefined {
  if (info.isParams(params)) return params as Fields | undefined;
  const read = strict ? params : repair(info.params, params ?? undefined, protocol.shapes);
  const issues = paramsIssues(protocol, info, read);
  if (issues) throw invalidParams(method, issues);
  return read as Fields | undefined;
}

export function writeParams({ protocol, method, info }: Route, params: unknown): Fields | undefined {
  const converted = convertFor(protocol, method, "params", params);
  if (!paramsIssues(protocol, info, converted)) return converted as Fields | undefined;
  const written = repair(info.params, converted ?? undefined, protocol.shapes);
  const issues = paramsIssues(protocol, info, written);
  if (!issues) return written as Fields | undefined;
  const message = `Invalid params for ${method} in revision ${protocol.version}: ${summarize(issues)}`;
  throw new SdkError(SdkErrorCode.InvalidParams, message, { data: { issues } });
}

export function readResult(route: Route, result: unknown, params: unknown, strict?: boolean): Fields {
  const { protocol, method, info } = route;
  if (!resultIssues(protocol, info, result, params)) return result as Fields;
  const read = strict ? result : withDefaults(route, repairResult(route, result));
  const issues = resultIssues(protocol, info, read, params);
  if (issues) throw invalidReply(method, issues, result);
  return read as Fields;
}

export function writeResult(route: Route, result: unknown, params: unknown): Fields {
  const { protocol, method, info } = route;
  const converted = convertFor(protocol, method, "result", result);
  if (!resultIssues(protocol, info, converted, params)) return converted as Fields;
  const written = repairResult(route, converted);
  const issues = resultIssues(protocol, info, written, params);
  if (issues) throw invalidAnswer(method, issues);
  return written as Fields;
}

function repairResult({ protocol: { resultTag, shapes }, info }: Route, result: unknown): unknown {
  const tag = resultTag && isObject(result) ? result[resultTag.key] : undefined;
  const announced = info.alternatives?.find((alternative) => tag !== undefined && alternative.tag === tag);
  return repair((announced ?? info).result!, result, shapes);
}

export function isCacheable({ protocol, info }: Route): boolean {
  return resolve(protocol.shapes[info.result!] ?? true, protocol.shapes).required?.ttlMs !== undefined;
}

/** A result that does not say what it is, or for how long it holds, is complete and not cacheable. */
function withDefaults(route: Route, result: unknown): unknown {
  const { resultTag } = route.protocol;
  if (!resultTag || route.info.embedded || !isObject(result)) return result;
  const filled: Fields = { ...result, [resultTag.key]: result[resultTag.key] ?? resultTag.usual };
  if (filled[resultTag.key] !== resultTag.usual || !isCacheable(route)) return filled;
  const ttlMs = filled.ttlMs ?? 0;
  return { ...filled, ttlMs: (ttlMs as number) < 0 ? 0 : ttlMs, cacheScope: filled.cacheScope ?? "private" };
}
