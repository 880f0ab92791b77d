// How a client answers the server's requests, whether they come as messages or inside a result.
import type { ElicitRequestFormParams, ElicitResult, ListRootsResult } from "../../generated/revisions.js";
import { isObject } from "../../runtime/validate/guards.js";
import { andThen, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { invalidAnswer, invalidParams, readParams, writeResult, type Route } from "../pipeline/checks.js";
import { Extra, type ActiveRequest } from "../pipeline/extra.js";
import { tell } from "../pipeline/requests.js";
import { isStateless } from "../revisions/revisions.js";
import { assertServed, methodNotFound } from "../pipeline/routes.js";
import { toolUseIssues } from "../pipeline/sampling-rules.js";
import type { AnyCall, Fields, Params } from "../revisions/types.js";
import type { ClientSession } from "./session.js";

class HandlerExtra extends Extra {
  readonly #session: ClientSession;

  constructor(session: ClientSession, request: ActiveRequest, route: Route, params: Fields | undefined) {
    super(request, params, session.terms?.version ?? route.protocol.version);
    this.#session = session;
  }

  protected notify(notification: AnyCall): MaybePromise<void> {
    const { connection, terms, client } = this.#session;
    if (!terms || isStateless(terms.protocol)) return;
    return tell(connection, terms, "client", notification)?.catch(client.report);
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

export function answer(
  session: ClientSession,
  route: Route,
  sent: unknown,
  request: ActiveRequest,
): MaybePromise<Fields> {
  const { client } = session;
  const { method } = route;
  const handler =
    client.requestHandlers.get(method) ?? (method === "ping" ? () => ({}) : client.fallbackRequestHandler);
  const params = readParams(route, sent, client.options.strict);
  assertServed(route, params, "client", client.capabilities);
  if (!handler) throw methodNotFound(method, "This client has no handler for it");
  const issues =
    method === "sampling/createMessage" && toolUseIssues((params as never as Params<typeof method>).messages);
  if (issues) throw invalidParams(method, issues);

  return andThen(
    client.dispatch(handler, method, params, new HandlerExtra(session, request, route, params)),
    (result) => {
      const filled =
        method === "elicitation/create" && isObject(result) ? withDefaults(result as never, params as never) : result;
      const written = writeResult(route, filled, params);
      if (method === "roots/list") assertFileRoots(written as never);
      return written;
    },
  );
}
