import type { Implementation } from "../../generated/revisions.js";
import { own } from "../../runtime/validate/guards.js";
import type { IncomingRequest } from "../../runtime/rpc/incoming.js";
import { ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { AuthInfo, MessageInfo } from "../../runtime/transport/transport.js";
import { isChange } from "../revisions/changes.js";
import { readResult, writeParams, type Route } from "../pipeline/checks.js";
import { Extra } from "../pipeline/extra.js";
import { LOG_LEVEL } from "../revisions/meta-keys.js";
import { isStateless, unsupported, type Terms } from "../revisions/revisions.js";
import { assertDeclared } from "../pipeline/routes.js";
import type { AnyCall, ClientCapabilities, Fields } from "../revisions/types.js";
import { ask } from "./ask.js";
import type { AskOptions, ServerExtra } from "./extra.js";
import { LOG_MESSAGE } from "./logging.js";
import { Round } from "./round.js";
import type { Server } from "./server.js";
import type { Session } from "./session.js";

/** A request in progress on a server. Handlers see it as their `extra`. */
export class RequestExtra extends Extra implements ServerExtra {
  /** Made when a handler on a stateless revision first needs it. */
  round: Round | undefined;

  constructor(
    readonly session: Session,
    readonly request: IncomingRequest,
    readonly terms: Terms,
    readonly route: Route,
    readonly params: Fields | undefined,
  ) {
    super(request, params, terms.version);
  }

  get server(): Server {
    return this.session.server;
  }

  get authInfo(): AuthInfo | undefined {
    return this.request.info?.authInfo;
  }

  get requestInfo(): MessageInfo["requestInfo"] {
    return this.request.info?.requestInfo;
  }

  get sessionId(): string | undefined {
    return this.session.connection.transport.sessionId;
  }

  get clientInfo(): Implementation | undefined {
    return this.terms.peer;
  }

  get clientCapabilities(): ClientCapabilities {
    return this.terms.declared.client ?? {};
  }

  get log(): ServerExtra["log"] {
    return (level, data, logger) => this.sendNotification({ method: LOG_MESSAGE, params: { level, data, logger } });
  }

  get elicitInput(): ServerExtra["elicitInput"] {
    return (params, options) => this.sendRequest({ method: "elicitation/create", params }, options);
  }

  get createMessage(): ServerExtra["createMessage"] {
    return (params, options) => this.sendRequest({ method: "sampling/createMessage", params }, options);
  }

  get listRoots(): ServerExtra["listRoots"] {
    return (params, options) => this.sendRequest({ method: "roots/list", params }, options);
  }

  get sendRequest(): ServerExtra["sendRequest"] {
    return (request, options = {}) => {
      const call = request as AnyCall;
      const answer = ask(this.server, call, (params) => this.#send(call.method, params, options));
      // Of several questions asked together, the handler awaits only the first before its round ends.
      answer.catch(ignore);
      return answer as never;
    };
  }

  get once(): ServerExtra["once"] {
    return (key, work) => this.#round().once(key, work) as never;
  }

  protected notify(notification: AnyCall): MaybePromise<void> {
    const { session, terms, request } = this;
    if (isChange(notification)) return this.server.changes.publish(notification);
    const threshold = isStateless(terms.protocol) ? this._meta?.[LOG_LEVEL] : session.logLevel;
    if (notification.method === LOG_MESSAGE && !session.takesLog(notification, threshold, request.info)) return;
    return session.notify(terms, notification, request.id);
  }

  #round(): Round {
    return (this.round ??= new Round(this.params?.inputResponses as Fields | undefined));
  }

  #send(method: string, params: Fields | undefined, { key, ...options }: AskOptions): MaybePromise<Fields> {
    const { terms, route } = this;
    const { protocol } = terms;
    if (!isStateless(protocol)) return this.session.request(method, params, options, this.request);
    const info = own(protocol.methods, method);
    if (!info?.embedded || !route.info.alternatives) {
      throw unsupported(protocol, `way for the server to send ${method} during ${route.method}`);
    }
    const embedded = { protocol, method, info };
    assertDeclared(embedded, params, "server", terms);
    // Only a handshake revision has this field, and it is often random.
    const { elicitationId, ...asked } = params ?? {};
    const answer = this.#round().ask({ method, params: writeParams(embedded, asked) }, key);
    return readResult(embedded, answer, params, this.server.options.strict);
  }
}
