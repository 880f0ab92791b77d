import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { ExchangeOptions } from "../pipeline/channel.js";
import type { Terms } from "../revisions/dialect.js";
import type { AnyCall, Fields } from "../revisions/types.js";

/** How a client speaks on one connection: after a handshake, or statelessly. Chosen when the revision is agreed. */
export interface ClientEra {
  /** As the official SDK names it. */
  readonly name: "legacy" | "modern";
  readonly terms: Terms;
  /** Whether a tool's annotated arguments are repeated in headers. */
  readonly mirrorsArguments: boolean;
  /** Does what is left to do before the first request. */
  begin(): MaybePromise<void>;
  /** Keeps the meaning of a request, also of one that the revision has replaced. */
  request(method: string, params: Fields | undefined, options: ExchangeOptions): Promise<Fields>;
  /** Sends a notification that is worth sending only to a server which keeps a session. */
  tellSession(notification: AnyCall): MaybePromise<void>;
  /** Sees to it that the changes which the client has handlers for, and those of `list`, are heard. */
  listen(list?: string): MaybePromise<unknown>;
  /** Gives a notification as the application is to hear it, or nothing if it is not to. */
  receive(notification: AnyCall): AnyCall | undefined;
  /** Takes the transport's word that the session, or only some of its messages, were lost. */
  recover(lost: "session" | "messages"): void;
}
