import type { Implementation } from "../../generated/revisions.js";
import { ignore, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { AuthInfo, MessageInfo } from "../../runtime/transport/transport.js";
import { checkedAgainst } from "../pipeline/custom-methods.js";
import { Extra } from "../pipeline/extra.js";
import { isChange } from "../revisions/changes.js";
import type { AnyCall, ClientCapabilities, Fields } from "../revisions/types.js";
import type { UserSchema } from "../schema/index.js";
import type { AskOptions, ServerExtra } from "./extra.js";
import type { Link, Served } from "./link.js";
import { LOG_MESSAGE } from "./logging.js";

/** A request in progress on a server. Handlers see it as their `extra`; each era says how it reaches the client. */
export abstract class RequestExtra extends Extra implements ServerExtra {
  readonly session: Link;
  readonly served: Served;

  constructor(session: Link, served: Served) {
    super(served.request, served.params, served.terms.dialect.version);
    this.session = session;
    this.served = served;
  }

  get authInfo(): AuthInfo | undefined {
    return this.served.request.info?.authInfo;
  }

  get requestInfo(): MessageInfo["requestInfo"] {
    return this.served.request.info?.requestInfo;
  }

  get sessionId(): string | undefined {
    return this.session.connection.transport.sessionId;
  }

  get clientInfo(): Implementation | undefined {
    return this.served.terms.peer;
  }

  get clientCapabilities(): ClientCapabilities {
    return this.served.terms.declared.client ?? {};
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
    return (request: unknown, second?: object, third?: AskOptions) => {
      const call = request as AnyCall;
      const hasSchema = second !== undefined && (third !== undefined || "~standard" in second || "type" in second);
      const schema = hasSchema && this.session.core.prepare(second as UserSchema, "input");
      const asked = this.ask(call, (hasSchema ? third : (second ?? third)) ?? {});
      const answer = schema ? checkedAgainst(schema, call.method, asked) : asked;
      // Of several questions asked together, the handler awaits only the first that fails.
      answer.catch(ignore);
      return answer as never;
    };
  }

  get once(): ServerExtra["once"] {
    return (key, work) => this.runOnce(key, work) as never;
  }

  /** Reports what the handler threw, unless its request was cancelled, and gives the text for the client. */
  failed(error: unknown): string {
    const { id, method, finished } = this.served.request;
    return finished ? "Cancelled" : this.session.core.failed(error, { method, requestId: id });
  }

  protected notify(notification: AnyCall): MaybePromise<void> {
    return isChange(notification) ? this.session.core.changes.publish(notification) : this.tell(notification);
  }

  /** Whether the client itself must act on an error, so that it may not be turned into a tool's failure. */
  abstract isForClient(error: unknown): boolean;

  protected abstract ask(call: AnyCall, options: AskOptions): Promise<Fields>;

  protected abstract runOnce(key: string, work: () => MaybePromise<unknown>): Promise<unknown>;

  protected abstract tell(notification: AnyCall): MaybePromise<void>;
}
