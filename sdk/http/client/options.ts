import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { AnyAuthProvider } from "./authorizer.js";

/** `HeadersInit`, by a name that a project without the DOM's types has too. */
export type HeaderList = NonNullable<RequestInit["headers"]>;

export interface HttpClientOptions {
  /** Sent with every request to the server's origin. A function is called each time, so it can give a fresh token. */
  headers?: HeaderList | (() => MaybePromise<HeaderList>);
  /** Logs in, or gives tokens. */
  authProvider?: AnyAuthProvider;
  /** Used instead of the global `fetch`, also for each address that a redirect leads to. */
  fetch?: (url: URL, init: RequestInit) => Promise<Response>;
  /** Further options for `fetch`. */
  requestInit?: RequestInit;
  /** A redirect to another origin is followed without your headers and tokens (the default), or refused. */
  redirectPolicy?: "follow" | "same-origin";
  /** The longest message that is read. Default 64 MiB. */
  maxMessageBytes?: number;
}
