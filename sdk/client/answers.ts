// How a client answers the server's requests, whether they come as messages or inside a result.
import type { ElicitRequestFormParams, ElicitResult, ListRootsResult } from "../../generated/revisions.js";
import { andThen, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { isObject } from "../../runtime/validate/guards.js";
import { invalidAnswer, invalidParams, readParams, writeResult } from "../pipeline/checks.js";
import { assertServed, methodNotFound } from "../pipeline/entitlement.js";
import { Extra, type ActiveRequest } from "../pipeline/extra.js";
import { toolUseIssues } from "../pipeline/sampling-rules.js";
import type { Terms } from "../revisions/dialect.js";
import type { Route } from "../revisions/route.js";
import type { AnyCall, Fields, Params } from "../revisions/types.js";
import type { ClientPipeline } from "./link.js";

interface Question {
  terms: Terms;
  route: Route;
  request: ActiveRequest & { params: unknown };
  /** Sends a notification of the handler's. */
  tell: (notification: AnyCall) => MaybePromise<void>;
}

class HandlerExtra extends Extra {
  readonly #tell: Question["tell"];

  constructor({ terms, request, tell }: Question, params: Fields | undefined) {
    super(request, params, terms.dialect.version);
    this.#tell = tell;
  }

  protected notify(notification: AnyCall): MaybePromise<void> {
    return this.#tell(notification);
  }
}

function withDefaults(result: ElicitResult, { requestedSchema }: ElicitRequestFormParams): ElicitResult {
  if (result.action !== "accept" || !requestedSchema) return result;
  const defaults = Object.entries(requestedSchema.properties).map(([name, field]) => [name, field.default] as const);
  const given = [...defaults, ...Object.entries(result.content ?? {})].filter(([, value]) => value !== undefined);
  return { ...result, content: Object.fromEntries(given) as ElicitResult["content"] };
}

function assertFileRoots({ roots }: ListRootsResult): void {
  const index = roots.findIndex(({ uri }) => !uri.startsWith("file://"));
  if (index >= 0)
    throw invalidAnswer("roots/list", [{ path: `/roots/${index}/uri`, message: "must start with file://" }]);
}

export function answer(pipeline: ClientPipeline, question: Question): MaybePromise<Fields> {
  const { terms, route, request } = question;
  const { method } = route;
  const handler =
    pipeline.requestHandlers.get(method) ?? (method === "ping" ? () => ({}) : pipeline.hooks.fallbackRequestHandler);
  const params = readParams(route, request.params, pipeline);
  assertServed(route, params, pipeline, { ...terms, declared: { ...terms.declared, client: pipeline.capabilities } });
  if (!handler) throw methodNotFound(method, "This client has no handler for it");
  const issues =
    method === "sampling/createMessage" && toolUseIssues((params as never as Params<typeof method>).messages);
  if (issues) throw invalidParams(method, issues);

  return andThen(pipeline.dispatch(handler, method, params, new HandlerExtra(question, params)), (result) => {
    const filled =
      method === "elicitation/create" && isObject(result) ? withDefaults(result as never, params as never) : result;
    const written = writeResult(route, filled, params);
    if (method === "roots/list") assertFileRoots(written as never);
    return written;
  });
}
