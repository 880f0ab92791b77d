import type { Implementation, LoggingLevel } from "../../generated/revisions.js";
import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { AuthInfo, MessageInfo } from "../../runtime/transport/transport.js";
import type { BaseExtra } from "../pipeline/extra.js";
import type { RequestOptions } from "../pipeline/requests.js";
import type { InferOutput, UserSchema } from "../schema/index.js";
import type {
  AnyCall,
  ClientCapabilities,
  Outgoing,
  Params,
  Result,
  ServerNotificationMethod,
  ServerRequestMethod,
} from "../revisions/types.js";

export interface AskOptions extends RequestOptions {
  /** Names the question on a stateless revision. Its answer then holds even if the question's text changes. */
  key?: string;
}

type Ask<Method> = (params: Params<Method>, options?: AskOptions) => Promise<Result<Method>>;

/**
 * What a server's handler is given besides its request. On a stateless revision, a question to the client ends the
 * handler, which runs again from its start when the answer is there.
 */
export interface ServerExtra extends BaseExtra<ServerNotificationMethod> {
  /** Who made the request, as `authenticate` established it. */
  readonly authInfo: AuthInfo | undefined;
  /** The HTTP request that carried this one. */
  readonly requestInfo: MessageInfo["requestInfo"];
  readonly sessionId: string | undefined;
  readonly clientInfo: Implementation | undefined;
  readonly clientCapabilities: ClientCapabilities;
  /** Sends a log message, if this client wants that level. */
  readonly log: (level: LoggingLevel, data: unknown, logger?: string) => Promise<void>;
  /** Asks the user. Accepted form content is checked against `requestedSchema`. */
  readonly elicitInput: Ask<"elicitation/create">;
  /** Asks the client's language model. */
  readonly createMessage: Ask<"sampling/createMessage">;
  readonly listRoots: (params?: Params<"roots/list">, options?: AskOptions) => Promise<Result<"roots/list">>;
  /** Sends any request that belongs to this one. */
  readonly sendRequest: {
    <Method extends ServerRequestMethod>(
      request: Outgoing<Method> & { method: Method },
      options?: AskOptions,
    ): Promise<Result<Method>>;
    <const Answer extends UserSchema>(
      request: AnyCall,
      result: Answer,
      options?: AskOptions,
    ): Promise<InferOutput<Answer>>;
  };
  /** Runs `work` once for this request and key. Each call, in any round, gets a copy of its JSON value, or its failure. */
  readonly once: <Value>(key: string, work: () => MaybePromise<Value>) => Promise<Value>;
}
