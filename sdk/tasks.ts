export { resumeTask, startTask, taskClient, type TaskClient, type TaskHandle } from "./extensions/tasks/client.js";
export type { FollowOptions } from "./extensions/tasks/follow.js";
export type { TaskServerOptions } from "./extensions/tasks/options.js";
export { createRedisTaskStore } from "./extensions/tasks/redis-store.js";
export { taskServer, type TaskServer } from "./extensions/tasks/server.js";
export type { TaskRecord, TaskStore } from "./extensions/tasks/store.js";
