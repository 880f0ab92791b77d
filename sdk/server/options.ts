import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { Extension, Revision } from "../../runtime/validate/plug-in.js";
import type { JsonSchema } from "../schema/index.js";
import type { PeerOptions } from "../pipeline/pipeline.js";
import type { CacheHint, ClientRequestMethod, ServerCapabilities } from "../revisions/types.js";
import type { NotificationBus } from "./bus.js";
import type { RateLimits } from "./rate-limit.js";
import type { RequestStateOptions } from "./stateless/request-state.js";

export interface ServerOptions<Extensions = Extension, Revisions = Revision> extends PeerOptions<
  ServerCapabilities,
  Extensions,
  Revisions
> {
  /** Tells a client how to use this server. */
  instructions?: string;
  /** For how long, and by whom, each method's results may be cached. Default `{ ttlMs: 0, cacheScope: "private" }`. */
  cacheHints?: { [Method in ClientRequestMethod]?: CacheHint };
  /** Tells clients only "Internal error" of what a handler throws, unless it is an `McpError`. `onerror` hears it all. */
  maskErrors?: boolean;
  rateLimits?: RateLimits;
  /** How the state of a multi round-trip request is sealed. */
  requestState?: RequestStateOptions;
  /** Carries change notifications between the instances of a server. By default they stay in this process. */
  bus?: NotificationBus;
  /** How many resources one session or one `subscriptions/listen` may subscribe to. Default 10,000. */
  maxSubscriptions?: number;
  /** What the subscriptions of all sessions may take together. One caller gets half. Default 64 MiB. */
  maxSubscriptionBytes?: number;
  /** What a session over HTTP keeps of the client's capabilities and description. Default 8 KiB. */
  maxInitializeBytes?: number;
  /** Gives a tool's input schema, so that `Mcp-Param-*` headers can be checked. `McpServer` sets it itself. */
  inputSchemaOf?: (tool: string) => MaybePromise<JsonSchema | undefined>;
}
