import { StreamableHTTPClientTransport } from "mcpgen/client";
import { expect, test } from "vitest";
import { connectOver, saidIn, STATELESS } from "../support/peers.js";
import { eventually } from "../support/raw.js";
import { startInstance, startRedis } from "./daemons.js";

test("a multi round-trip call and a subscription outlive the instance that began them", async () => {
  const [redisUrl, key] = [(await startRedis()).url, crypto.randomUUID()];
  const [a, b] = await Promise.all(
    ["a", "b"].map((name) => startInstance("test/programs/cluster-server.js", [name, redisUrl], { STATE_KEY: key })),
  );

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
