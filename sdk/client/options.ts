import type { BaseExtra } from "../pipeline/extra.js";
import type { PeerOptions } from "../pipeline/peer.js";
import type { ClientCapabilities, ClientNotificationMethod } from "../revisions/types.js";

export interface ClientOptions extends PeerOptions<ClientCapabilities> {
  /** How long a stdio server may ignore `server/discover` before `initialize` is tried, in milliseconds. Default 3,000. */
  probeTimeout?: number;
  /** How often one request may come back asking for input. Default 16. */
  maxInputRounds?: number;
}

/** What a client's handler is given besides its request. */
export type ClientExtra = BaseExtra<ClientNotificationMethod>;
