import type { Extension, Revision } from "../../runtime/validate/plug-in.js";
import type { BaseExtra } from "../pipeline/extra.js";
import type { PeerOptions } from "../pipeline/pipeline.js";
import type { ClientCapabilities, ClientNotificationMethod } from "../revisions/types.js";

export interface ClientOptions<Extensions = Extension, Revisions = Revision> extends PeerOptions<
  ClientCapabilities,
  Extensions,
  Revisions
> {
  /** How long a server may ignore `server/discover` before `initialize` is tried, in milliseconds. Default 3,000. */
  probeTimeout?: number;
  /** How often one request may come back asking for input. Default 128. */
  maxInputRounds?: number;
  /** How much is kept of the lists and reads that the server says may be cached. Default 16 MiB; 0 keeps none. */
  maxCacheBytes?: number;
}

/** What a client's handler is given besides its request. */
export type ClientExtra = BaseExtra<ClientNotificationMethod>;
