import type { SamplingMessage } from "../../generated/revisions.js";
import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import { SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { summarize, under } from "../../runtime/validate/issues.js";
import { invalidReply } from "../pipeline/checks.js";
import { toolUseIssues } from "../pipeline/sampling-rules.js";
import type { AnyCall, Fields } from "../revisions/types.js";
import type { JsonSchema } from "../schema/index.js";
import type { ServerCore } from "./core.js";

/** Puts a request to the client through the middleware, with the checks that only the specification's prose asks for. */
export function ask(
  core: ServerCore,
  call: AnyCall,
  send: (params: Fields | undefined) => MaybePromise<Fields>,
): Promise<Fields> {
  const { method } = call;
  return core.intercept(call, async (params) => {
    const { messages, requestedSchema } = params ?? {};
    const issues =
      method === "sampling/createMessage" && Array.isArray(messages) && toolUseIssues(messages as SamplingMessage[]);
    if (issues) {
      const message = `Invalid params for ${method}: ${summarize(issues)}`;
      throw new SdkError(SdkErrorCode.InvalidParams, message, { data: { issues } });
    }
    const result = await send(params);
    if (method !== "elicitation/create" || result.action !== "accept" || !requestedSchema) return result;
    const checked = await core.prepare(requestedSchema as JsonSchema, "input").check(result.content ?? {});
    if (checked.ok) return result;
    throw invalidReply(method, under("/content", checked.issues), result);
  });
}
