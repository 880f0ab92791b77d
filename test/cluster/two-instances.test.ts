import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { expect, test } from "vitest";
import { root, scratch } from "../support/files.js";
import { connectOver, saidIn, STATELESS } from "../support/peers.js";
import { start } from "../support/processes.js";
import { eventually } from "../support/raw.js";

async function startRedis() {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await once(probe.close(), "close");
  const redis = start("redis-server", [
    "--bind",
    "127.0.0.1",
    "--port",
    String(port),
    "--save",
    "",
    "--dir",
    scratch(),
  ]);
  await once(redis.child, "spawn");
  await eventually(() => expect(redis.stdout).toContain("Ready to accept connections"));
  return `redis://127.0.0.1:${port}`;
}

async function startInstance(name, redisUrl, key) {
  const instance = start(process.execPath, [join(root, "test/programs/cluster-server.js"), name, redisUrl], {
    env: { STATE_KEY: key },
  });
  return { ...instance, url: await eventually(() => new URL(instance.stdout)) };
}

test("a multi round-trip call and a subscription outlive the instance that began them", async () => {
  const [redisUrl, key] = [await startRedis(), crypto.randomUUID()];
  const [a, b] = await Promise.all(["a", "b"].map((name) => startInstance(name, redisUrl, key)));

  // A round-robin balancer.
  let alive = [a, b];
  const balance = (_, init) => fetch((alive = alive.toReversed()).at(-1).url, init);
  const answer = async ({ params }) => {
    if (params.message === "third") {
      alive = [a];
      b.child.kill("SIGKILL");
      await b.exited;
    }
    return { action: "accept" };
  };
  const client = await connectOver(new StreamableHTTPClientTransport(a.url, { fetch: balance }), {
    capabilities: { elicitation: {} },
    handlers: { "elicitation/create": answer },
    heard: ["resources/updated"],
  });
  const call = async (name) => JSON.parse(saidIn(await client.callTool({ name })));
  const touchedBy = () => client.heard.map(({ params }) => params._meta?.by ?? "reconnected");
  expect([client.getNegotiatedProtocolVersion(), client.getServerVersion().name]).toEqual([STATELESS, "a"]);

  // The second request, and so the stream, goes to b.
  await client.subscribeResource({ uri: "x://shared" });
  expect([await call("touch"), await call("touch"), await call("touch")]).toEqual(["a", "b", "a"]);
  await eventually(() => expect(touchedBy()).toEqual(["a", "b", "a"]));

  expect(await call("interview")).toEqual(["b", "a", "b", "a"]);
  await eventually(() => expect(touchedBy().slice(3)).toEqual(["reconnected"]));
  await call("touch");
  await eventually(() => expect(touchedBy().slice(3)).toEqual(["reconnected", "a"]));
});
