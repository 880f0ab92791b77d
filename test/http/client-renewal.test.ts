import { expect, test } from "vitest";
import { info } from "../support/peers.js";
import { eventually } from "../support/raw.js";
import { answerTo, clientOf, JSON_BODY, mockServer } from "./client-mock.js";

const lostAtFirst = (response, { headers }) => headers["mcp-session-id"] === "s1" && response.writeHead(404).end();

/** A server that loses its first session, and is busy the second time that it gets `busyAt`. */
async function restarting(busyAt) {
  let sessions = 0;
  const hello = { protocolVersion: "2025-11-25", capabilities: { resources: { subscribe: true } }, serverInfo: info };
  const server = await mockServer({
    ping: lostAtFirst,
    "notifications/roots/list_changed": lostAtFirst,
    any(response, { name, turn, id }) {
      if (name === busyAt && turn === 1) return response.writeHead(503).end();
      if (name !== "initialize") return undefined;
      return response.writeHead(200, { ...JSON_BODY, "mcp-session-id": `s${++sessions}` }).end(answerTo(id, hello));
    },
  });
  const options = { capabilities: { roots: { listChanged: true } }, heard: ["resources/updated"] };
  const client = await clientOf(server.url, {}, options);
  await client.subscribeResource({ uri: "n://a" });
  const latest = (name) => server.all(name).at(-1).headers["mcp-session-id"];
  const isRestored = () => {
    expect(sessions).toBeGreaterThan(1);
    for (const name of ["notifications/initialized", "GET", "resources/subscribe"])
      expect(latest(name), name).toBe(`s${sessions}`);
    expect(client.heard).not.toEqual([]);
  };
  return { server, client, isRestored };
}

test.for(["initialize", "notifications/initialized", "resources/subscribe"])(
  "a renewal that meets a 503 at %s is finished without another request",
  async (step) => {
    const { server, client, isRestored } = await restarting(step);
    await client.ping().catch(() => {});
    await eventually(() => expect(server.all(step).length).toBeGreaterThan(2));
    await eventually(isRestored);
  },
);

test("no request is sent in a session whose handshake broke off", async () => {
  const { client, isRestored } = await restarting("notifications/initialized");
  await expect(client.ping()).rejects.toThrow("Cannot start a new session");
  await client.ping();
  expect(client.transport.sessionId).toBe("s3");
  await eventually(isRestored);
});

test("a notification that finds the session lost starts a new one", async () => {
  const { client, isRestored } = await restarting();
  await client.sendRootsListChanged();
  await eventually(isRestored);
});
