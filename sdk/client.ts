export { Client } from "./client/client.js";
export type { ClientExtra, ClientOptions } from "./client/options.js";
export type { HttpClientOptions } from "./http/client/options.js";
export { SSEClientTransport } from "./http/client/sse-transport.js";
export { StreamableHTTPClientTransport } from "./http/client/streamable-transport.js";
export * from "./both-sides.js";
export { UnauthorizedError, type AuthProvider } from "./http/client/authorizer.js";
export type { OAuthClientProvider } from "./auth/client/provider.js";
export { clientHost, type ClientHost } from "./client/extension-host.js";
