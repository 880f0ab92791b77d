// What a client does around particular requests: it remembers some, and stands in for those that a revision lacks.
import type { LoggingLevel, Tool } from "../../generated/revisions.js";
import { ErrorCode, hasCode } from "../../runtime/errors.js";
import { andThen } from "../../runtime/async/maybe-promise.js";
import type { OutgoingOptions } from "../../runtime/rpc/outgoing.js";
import { writeParams } from "../pipeline/checks.js";
import type { RequestOptions } from "../pipeline/requests.js";
import { homeOf, isStateless } from "../revisions/revisions.js";
import { assertDeclared, routeToSend } from "../pipeline/routes.js";
import type { Fields } from "../revisions/types.js";
import { checkOutput, headersFor } from "./known-tools.js";
import { allPages } from "./pages.js";
import { requestInRounds } from "./rounds.js";
import type { ClientSession } from "./session.js";

type Perform = (session: ClientSession, params: Fields, options: RequestOptions) => unknown;

/** How a stateless revision keeps the meaning of each request that it has replaced. */
const REPLACEMENTS = new Map(
  Object.entries<Perform>({
    ping: (session, _, options) => send(session, "server/discover", undefined, options),
    "logging/setLevel": (session, { level }) => (session.logLevel = level as LoggingLevel),
    "resources/subscribe": ({ listening }, { uri }, options) => listening.subscribe(uri as string, options),
    "resources/unsubscribe": ({ listening, subscribed }, { uri }, options) =>
      subscribed.delete(uri as string) && listening.sync(options),
  }),
);

/** What a handshake session keeps of a request that succeeded, in order to restore it in a new session. */
const MEMORIES = new Map(
  Object.entries<(session: ClientSession, params: Fields) => unknown>({
    "logging/setLevel": (session, { level }) => (session.logLevel = level as LoggingLevel),
    "resources/subscribe": ({ subscribed }, { uri }) => subscribed.add(uri as string),
    "resources/unsubscribe": ({ subscribed }, { uri }) => subscribed.delete(uri as string),
  }),
);

export function send(
  session: ClientSession,
  method: string,
  params: Fields | undefined,
  options: OutgoingOptions,
): Promise<Fields> {
  const terms = session.terms!;
  const route = routeToSend(terms.protocol, method, "request", "client");
  assertDeclared(route, params, "client", terms);
  return isStateless(terms.protocol)
    ? requestInRounds(session, route, params, options)
    : session.send(route, params, options);
}

export function perform(
  session: ClientSession,
  method: string,
  params: Fields | undefined,
  options: RequestOptions,
): Promise<Fields> {
  if (method === "tools/call") return callTool(session, params, options);
  const terms = session.terms!;
  const stateless = isStateless(terms.protocol);
  const replacement = stateless && REPLACEMENTS.get(method);
  if (replacement) {
    const route = routeToSend(homeOf(method)!, method, "request", "client");
    assertDeclared(route, params, "client", terms);
    return Promise.resolve(replacement(session, writeParams(route, params)!, options)).then(() => ({}));
  }
  return send(session, method, params, options).then((result) => {
    MEMORIES.get(method)?.(session, params!);
    return method === "tools/list" ? session.tools.learn(result, mirrorsArguments(session)) : result;
  });
}

function mirrorsArguments({ terms, connection }: ClientSession): boolean {
  return connection.transport.binding === "streamable-http" && isStateless(terms!.protocol);
}

function callTool(session: ClientSession, params: Fields | undefined, options: RequestOptions): Promise<Fields> {
  const attempt = (): Promise<Fields> => {
    const tool = session.tools.find(params?.name);
    const headers = headersFor(tool, params?.arguments);
    const call = (): Promise<Fields> =>
      send(session, "tools/call", params, headers ? { ...options, headers } : options);
    const output = tool?.output;
    // An unusable schema fails the call before the tool has done anything.
    return output
      ? Promise.resolve(andThen(output.load(), call)).then((result) => checkOutput(output, result))
      : call();
  };
  if (!mirrorsArguments(session)) return attempt();
  return attempt().catch(async (error) => {
    if (!hasCode(error, ErrorCode.HeaderMismatch)) throw error;
    const { signal, timeout } = options;
    const list = (page: Fields): Promise<Fields> => perform(session, "tools/list", page, { signal, timeout });
    for await (const { name } of allPages(list, (page) => page.tools as Tool[]))
      if (name === params?.name) return attempt();
    throw error;
  });
}
