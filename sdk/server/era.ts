import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { IncomingRequest } from "../../runtime/rpc/incoming.js";
import type { RequestOptions } from "../pipeline/requests.js";
import type { Dialect } from "../revisions/dialect.js";
import type { Route } from "../revisions/route.js";
import type { AnyCall, Fields } from "../revisions/types.js";

/** How a server speaks on one connection: after a handshake, or statelessly. */
export interface ServerEra {
  /** Gives the result, checked and in the revision's shape, or throws the error. */
  serve(request: IncomingRequest, route: Route, dialect: Dialect): MaybePromise<unknown>;
  /** Sends a request that belongs to no request of the client's. */
  request(call: AnyCall, options: RequestOptions): Promise<Fields>;
  /** Ends what would otherwise stay open for ever. It may be called twice. */
  end(): void;
}
