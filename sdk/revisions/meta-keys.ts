// The keys of `_meta` that carry what a handshake would: https://modelcontextprotocol.io/specification/2026-07-28/basic#meta
export const PROTOCOL_VERSION = "io.modelcontextprotocol/protocolVersion";
export const CLIENT_CAPABILITIES = "io.modelcontextprotocol/clientCapabilities";
export const CLIENT_INFO = "io.modelcontextprotocol/clientInfo";
export const SERVER_INFO = "io.modelcontextprotocol/serverInfo";
export const LOG_LEVEL = "io.modelcontextprotocol/logLevel";
export const SUBSCRIPTION_ID = "io.modelcontextprotocol/subscriptionId";

// This library's own keys. Both are hints, which any other peer may ignore.
/** In `subscriptions/listen`: a secret that is the same in each stream of one client. */
export const LISTENER = "mcpgen/listener";
/** In the acknowledgement: the error for each URI that was left out. */
export const DECLINED = "mcpgen/declined";
