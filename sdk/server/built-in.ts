import type { LoggingLevel } from "../../generated/revisions.js";
import { andThen } from "../../runtime/async/maybe-promise.js";
import type { RequestHandler } from "../pipeline/peer.js";
import type { Fields } from "../revisions/types.js";
import type { RequestExtra } from "./request-extra.js";
import type { Server } from "./server.js";
import { assertFewSubscriptions, listen } from "./subscriptions.js";

type Handler = RequestHandler<RequestExtra>;

/** Answers that a server's own handler replaces. */
const DEFAULTS = new Map<string, Handler>(
  Object.entries<Handler>({
    ping: () => ({}),
    initialize: (_, { server, terms }) => ({
      protocolVersion: terms.version,
      capabilities: terms.declared.server,
      serverInfo: server.info,
      instructions: server.options.instructions,
    }),
    "server/discover": (_, { server }) => ({
      supportedVersions: server.versions.all,
      capabilities: server.capabilities,
      instructions: server.options.instructions,
    }),
    "subscriptions/listen": listen,
  }),
);

/** Changes to the session. They take effect unless a server's own handler refuses the request. */
const EFFECTS = new Map(
  Object.entries<(params: Fields, extra: RequestExtra) => unknown>({
    "logging/setLevel": ({ level }, { session }) => (session.logLevel = level as LoggingLevel),
    "resources/unsubscribe": ({ uri }, { session }) => session.subscribed.delete(uri as string),
    "resources/subscribe"({ uri }, { session: { subscribed }, server }) {
      if (!subscribed.has(uri as string)) assertFewSubscriptions(server, subscribed.size + 1);
      subscribed.add(uri as string);
      return server.changes.ready();
    },
  }),
);

export function handlerOf(server: Server, method: string): Handler | undefined {
  const own = server.requestHandlers.get(method);
  const effect = EFFECTS.get(method);
  if (!effect) return own ?? DEFAULTS.get(method) ?? server.fallbackRequestHandler;
  return (request, extra) =>
    andThen(own ? own(request, extra) : {}, (result) => andThen(effect(request.params!, extra), () => result));
}
