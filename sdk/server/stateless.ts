import { ErrorCode, hasCode, McpError, SdkErrorCode } from "../../runtime/errors.js";
import { isObject } from "../../runtime/validate/guards.js";
import { andThen, attempt, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { isCacheable, writeResult, type Route } from "../pipeline/checks.js";
import { copyWith } from "../encoding/copy-with.js";
import { SERVER_INFO } from "../revisions/meta-keys.js";
import type { ClientRequestMethod, Fields } from "../revisions/types.js";
import { identityOf } from "./caller.js";
import type { RequestExtra } from "./request-extra.js";
import { Round, type Memory } from "./round.js";
import type { Server } from "./server.js";

/** Runs a handler for one round, and gives its result or its open questions in the stateless envelope. */
export function answerStatelessly(extra: RequestExtra, run: () => unknown): MaybePromise<Fields> {
  const { route, params, server } = extra;
  const resume = async (sealed: string): Promise<unknown> => {
    const memory = (await server.seal.open(sealed, contextOf(extra))) as Memory;
    extra.round = new Round(params!.inputResponses as Fields, memory);
    return run();
  };
  const sealed = route.info.alternatives && (params!.requestState as string | undefined);
  // A handler may catch the end of its round, so what it did afterwards does not count.
  const isWaiting = (): boolean => Boolean(extra.round?.unanswered.size);
  const outcome = attempt(sealed === undefined ? run : () => resume(sealed), (error) => {
    if (!isWaiting()) throw inStatelessTerms(error);
  });
  return andThen(outcome, (result) =>
    isWaiting() ? askForInput(extra) : writeResult(route, completed(server, route, result), params),
  );
}

function contextOf({ route, params, authInfo }: RequestExtra): unknown {
  const { _meta, inputResponses, requestState, ...request } = params!;
  return [route.method, request, identityOf(authInfo)];
}

async function askForInput(extra: RequestExtra): Promise<Fields> {
  const { round, server } = extra;
  const requestState = await server.seal.seal(await round!.memory(), contextOf(extra));
  const inputRequests = Object.fromEntries(round!.unanswered);
  return { resultType: "input_required", inputRequests, requestState, _meta: { [SERVER_INFO]: server.info } };
}

function completed(server: Server, route: Route, result: unknown): unknown {
  if (!isObject(result)) return result;
  const stamp = { [SERVER_INFO]: server.info };
  const filled = copyWith(result, "_meta", result._meta ? { ...stamp, ...result._meta } : stamp);
  filled.resultType = route.protocol.resultTag!.usual;
  if (!isCacheable(route)) return filled;
  const hint = server.options.cacheHints?.[route.method as ClientRequestMethod];
  filled.ttlMs ??= hint?.ttlMs ?? 0;
  filled.cacheScope ??= hint?.cacheScope ?? "private";
  return filled;
}

/** Whether an error says that the client lacks a capability. */
export function isClientLacking(error: unknown): boolean {
  return hasCode(error, SdkErrorCode.CapabilityNotSupported) && (error.data as Fields).owner === "client";
}

/** The stateless revisions retire two error codes and add one. */
function inStatelessTerms(error: unknown): unknown {
  const { message, data } = (error ?? {}) as McpError;
  if (hasCode(error, ErrorCode.ResourceNotFound)) return new McpError(ErrorCode.InvalidParams, message, data);
  if (hasCode(error, ErrorCode.UrlElicitationRequired)) return new McpError(ErrorCode.InternalError, message, data);
  if (!isClientLacking(error)) return error;
  const { requiredCapabilities } = data as Fields;
  return new McpError(ErrorCode.MissingRequiredClientCapability, message, { requiredCapabilities });
}
