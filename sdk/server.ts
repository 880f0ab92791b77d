export { completable, type Completer } from "./features/completion.js";
export { McpServer, type McpServerOptions } from "./features/mcp-server.js";
export type { PromptCallback, PromptConfig, RegisteredPrompt } from "./features/prompts.js";
export { ResourceTemplate, type ResourceTemplateCallbacks } from "./features/resource-template.js";
export type {
  ReadResourceCallback,
  ReadResourceTemplateCallback,
  RegisteredResource,
  RegisteredResourceTemplate,
  ResourceConfig,
} from "./features/resources.js";
export type { RegisteredTool, ToolCallback, ToolConfig, ToolResult } from "./features/tools.js";
export { createMcpHandler, type McpHandler } from "./http/server/fetch-handler.js";
export type { HttpOptions } from "./http/server/options.js";
export type { ServerFactory } from "./http/server/servers.js";
export type { EventStore } from "./http/server/event-store.js";
export type { NotificationBus } from "./server/bus.js";
export { serverHost, type Detached, type ServerHost } from "./server/extension-host.js";
export type { AskOptions, ServerExtra } from "./server/extra.js";
export type { ServerOptions } from "./server/options.js";
export type { RateLimit, RateLimits, RateLimitStore } from "./server/rate-limit.js";
export { createRedisBus, type RedisBusOptions, type RedisClient } from "./server/redis-bus.js";
export { createRedisRateLimitStore } from "./server/redis-rate-limits.js";
export { Server } from "./server/server.js";
export * from "./both-sides.js";
