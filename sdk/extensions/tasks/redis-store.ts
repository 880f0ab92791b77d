import { KEPT_FOR_EACH_OPEN, type TaskRecord, type TaskStore } from "./store.js";

/** The part of a client from the `redis` package, version 5 or later, that the store uses. */
export interface RedisCommander {
  sendCommand(command: string[]): Promise<unknown>;
}

// KEYS: the record, its owner's ids, and those of them that are open. ARGV: id, revision, JSON, expiry, and more.
const WRITE = `
redis.call("HSET", KEYS[1], "revision", ARGV[2], "json", ARGV[3])
redis.call("PEXPIREAT", KEYS[1], ARGV[4])`;

const ADD = `
for index = 2, 3 do
  redis.call("ZREMRANGEBYSCORE", KEYS[index], "-inf", ARGV[5])
  if redis.call("ZCARD", KEYS[index]) >= tonumber(ARGV[index + 4]) then return 0 end
end
${WRITE}
for index = 2, 3 do
  redis.call("ZADD", KEYS[index], ARGV[4], ARGV[1])
  redis.call("PEXPIREAT", KEYS[index], redis.call("ZRANGE", KEYS[index], -1, -1, "WITHSCORES")[2])
end
return 1`;

const REPLACE = `
if tonumber(redis.call("HGET", KEYS[1], "revision")) ~= ARGV[2] - 1 then return 0 end
${WRITE}
if ARGV[5] == "finished" then redis.call("ZREM", KEYS[3], ARGV[1]) end
return 1`;

/** Keeps tasks in Redis, so that any instance answers for any of them. Servers that share a Redis need a `prefix` each. */
export function createRedisTaskStore(client: RedisCommander, { prefix = "mcp:tasks:" } = {}): TaskStore {
  const write = async (script: string, record: TaskRecord, more: unknown[]): Promise<boolean> => {
    const { id, owner, revision, expiresAt } = record;
    const keys = [`task:${id}`, `all:${owner}`, `open:${owner}`].map((key) => prefix + key);
    const values = [id, revision, JSON.stringify(record), expiresAt, ...more].map(String);
    return (await client.sendCommand(["EVAL", script, "3", ...keys, ...values])) === 1;
  };
  return {
    add: (record, maxOpen) => write(ADD, record, [Date.now(), maxOpen * KEPT_FOR_EACH_OPEN, maxOpen]),
    replace: (record) => write(REPLACE, record, [record.work ? "open" : "finished"]),
    async get(id) {
      const json = (await client.sendCommand(["HGET", `${prefix}task:${id}`, "json"])) as string | null;
      return json === null ? undefined : (JSON.parse(json) as TaskRecord);
    },
    list: (owner) => client.sendCommand(["ZRANGE", `${prefix}all:${owner}`, "0", "-1"]) as Promise<string[]>,
  };
}
