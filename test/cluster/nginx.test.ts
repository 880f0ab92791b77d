import * as v2 from "@modelcontextprotocol/client";
import { Client as Client1 } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport as Transport1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { ElicitRequestSchema, ResourceUpdatedNotificationSchema } from "@modelcontextprotocol/sdk/types.js";
import { Client, StreamableHTTPClientTransport } from "mcpgen/client";
import { createRedisRateLimitStore } from "mcpgen/server";
import { createClient } from "redis";
import { expect, onTestFinished, test, vi } from "vitest";
import { HANDSHAKE, info, saidIn, STATELESS } from "../support/peers.js";
import { kill, startInstance, startNginx, startRedis } from "./daemons.js";

const capabilities = { elicitation: { form: {} } };
const NAMES = ["elicitation/create", "notifications/resources/updated"];
const uri = "shop://orders";
const ours = (version) => [
  new Client(info, { capabilities, supportedProtocolVersions: [version] }),
  StreamableHTTPClientTransport,
  NAMES,
];

const KINDS = {
  "official-1": () => [
    new Client1(info, { capabilities }),
    Transport1,
    [ElicitRequestSchema, ResourceUpdatedNotificationSchema],
  ],
  "official-2": () => [new v2.Client(info, { capabilities }), v2.StreamableHTTPClientTransport, NAMES],
  "ours-handshake": () => ours(HANDSHAKE),
  "ours-stateless": () => ours(STATELESS),
};

async function shopper(name, url) {
  const [client, Transport, [question, update]] = KINDS[name]();
  const self = { name, updates: 0, orders: 0, beforeAnswer: () => {} };
  client.setRequestHandler(question, async ({ params }) => {
    await self.beforeAnswer();
    return { action: "accept", content: { address: `home of ${/the (\S+) go/.exec(params.message)[1]}` } };
  });
  client.setNotificationHandler(update, () => void self.updates++);
  await client.connect(new Transport(url));
  onTestFinished(() => client.close());
  await client.subscribeResource({ uri });

  /** "right", "failed" for a call that was told so, or what went wrong. A call that hangs ends in its client's timeout. */
  self.order = async () => {
    const item = `${name}-${self.orders++}`;
    try {
      const result = await client.callTool({ name: "order", arguments: { item } });
      if (result.isError) return "failed";
      return saidIn(result) === `${item} to home of ${item}` ? "right" : `${item} got ${saidIn(result)}`;
    } catch (error) {
      return /timed out/i.test(error.message) ? `${item} hung` : "failed";
    }
  };
  return self;
}

test("behind nginx, every client is served while an instance is killed and Redis restarts", async () => {
  const redis = await startRedis();
  const env = { REDIS_URL: redis.url, STATE_KEY: crypto.randomUUID(), PORT: "0" };
  const instances = await Promise.all([1, 2, 3].map(() => startInstance("examples/cluster/server.js", [], env)));
  const url = await startNginx(instances);
  const shoppers = await Promise.all(Object.keys(KINDS).map((name) => shopper(name, url)));
  const round = () => Promise.all(shoppers.flatMap(({ order }) => [order(), order(), order()]));

  async function expectAllWell() {
    const before = shoppers.map(({ updates }) => updates);
    await vi.waitFor(
      async () => {
        expect(new Set(await round())).toEqual(new Set(["right"]));
        expect(shoppers.filter(({ updates }, index) => updates < before[index] + 12).map(({ name }) => name)).toEqual(
          [],
        );
      },
      { timeout: 45_000, interval: 500 },
    );
  }

  /** Lets `disaster` strike when every call of a round is waiting for its answer. */
  async function roundDuring(disaster) {
    let [waiting, proceed] = [0, undefined];
    const struck = new Promise((resolve) => (proceed = resolve));
    for (const one of shoppers) one.beforeAnswer = () => (++waiting === 12 && proceed(disaster()), struck);
    const outcomes = await round();
    expect(outcomes.filter((outcome) => outcome !== "right" && outcome !== "failed")).toEqual([]);
    expect(waiting).toBeGreaterThanOrEqual(12);
    return outcomes;
  }

  expect(new Set(await round())).toEqual(new Set(["right"]));
  await expectAllWell();
  expect(await roundDuring(() => kill(instances[0]))).toContain("right");
  await expectAllWell();

  // The answers are given while Redis is away.
  let restarted;
  const outage = async () => {
    await kill(redis);
    restarted = new Promise((resolve) => setTimeout(resolve, 1500)).then(() => startRedis(redis.port));
  };
  expect(await roundDuring(outage)).toContain("right");
  await restarted;
  await expectAllWell();

  instances[1].child.kill("SIGTERM");
  expect(await instances[1].exited).toBe(0);
});

test("Redis counts a rate limit for all who share it", async () => {
  const { url } = await startRedis();
  const clients = await Promise.all(
    [1, 2].map(() =>
      createClient({ url })
        .on("error", () => {})
        .connect(),
    ),
  );
  onTestFinished(() => clients.forEach((client) => client.destroy()));
  const stores = clients.map((client) => createRedisRateLimitStore(client));
  const rate = { limit: 7, windowMs: 3_600_000 };
  const waits = await Promise.all(Array.from({ length: 20 }, (_, turn) => stores[turn % 2].take("ada", rate)));
  expect(waits.filter((wait) => wait === 0)).toHaveLength(7);
  expect(Math.max(...waits)).toBeLessThanOrEqual(Math.ceil(3_600_000 / 7));
  expect(await stores[0].take("bob", rate)).toBe(0);
});
