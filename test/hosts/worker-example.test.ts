import { join } from "node:path";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { expect, test } from "vitest";
import { readJson, root } from "../support/files.js";
import { connectOver, HANDSHAKE, saidIn, STATELESS } from "../support/peers.js";
import { revisions } from "../support/revisions.js";
import { startWorker } from "./runtimes.js";

const folder = join(root, "examples/worker");
const { main, vars, compatibility_date: compatibilityDate } = readJson(folder, "wrangler.json");

/** Starts the example twice, and gives a way to connect clients whose requests go to each in turn. */
async function twoIsolates(context) {
  const options = { compatibilityDate, bindings: { ...vars, STATE_KEY: "k".repeat(32) } };
  const urls = await Promise.all([1, 2].map(() => startWorker(context, join(folder, main), options)));
  let turn = 0;
  const inTurn = (url, init) => fetch(urls[turn++ % 2], init);
  const handlers = { "elicitation/create": () => ({ action: "accept", content: { guess: 7 } }) };
  return (version) =>
    connectOver(new StreamableHTTPClientTransport(urls[0], { fetch: inTurn }), {
      version,
      capabilities: { elicitation: {} },
      handlers,
    });
}

test("the Workers example serves every revision from any isolate", async (context) => {
  const connect = await twoIsolates(context);
  for (const version of revisions) {
    const client = await connect(version);
    const steps = [];
    const onprogress = ({ progress }) => steps.push(progress);
    const rolled = await client.callTool({ name: "roll", arguments: { count: 3 } }, { onprogress });
    expect(saidIn(rolled)).toMatch(/^[1-6] [1-6] [1-6]$/);
    expect([client.getNegotiatedProtocolVersion(), steps, client.errors]).toEqual([version, [1, 2, 3], []]);
  }
});

test("its question crosses isolates, or is refused at once where that takes a bus", async (context) => {
  const connect = await twoIsolates(context);
  expect(saidIn(await (await connect(STATELESS)).callTool({ name: "guess" }))).toMatch(/^No, it was [1-6]$/);
  const refused = await (await connect(HANDSHAKE)).callTool({ name: "guess" });
  expect([refused.isError, saidIn(refused)]).toEqual([true, expect.stringContaining("bus")]);
});
