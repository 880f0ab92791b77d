import { once } from "node:events";
import { InMemoryEventStore } from "@modelcontextprotocol/sdk/examples/shared/inMemoryEventStore.js";
import { expect, test, vi } from "vitest";
import { openSession } from "../support/http.js";
import { deferred, listening, says, serverWith } from "../support/peers.js";
import { eventually, request } from "../support/raw.js";
import { newEventStore } from "./fleet.js";

const call = request(1, "tools/call", { name: "work" });
// The official example orders its events by their millisecond.
const tick = () => new Promise((resolve) => setTimeout(resolve, 2));
const slowly = (store) => ({
  storeEvent: (...event) => tick().then(() => store.storeEvent(...event)),
  replayEventsAfter: (...after) => store.replayEventsAfter(...after),
});

test.for([
  ["has ended", newEventStore],
  ["still runs", newEventStore],
  ["still runs", () => slowly(new InMemoryEventStore())],
])("a stream whose request %s is resumed from the user's store, by its own session alone", async ([state, make]) => {
  const [proceed, finish] = [deferred(), deferred()];
  const work = async ({ log }) => (
    await log("info", 1),
    await proceed,
    await log("info", 2),
    await finish,
    says("done")
  );
  const running = await listening(serverWith({ work }), { eventStore: make() });
  const [session, other] = [await openSession(running.url), await openSession(running.url)];
  const response = await session(call);
  const first = response.events();
  await eventually(() => expect(first).toMatchObject([{ message: "" }, { message: { params: { data: 1 } } }]));
  response.stream.destroy();
  proceed.resolve();
  if (state === "has ended") {
    finish.resolve();
    await eventually(() => expect(running.stats().requests).toBe(0));
  }
  const resume = { method: "GET", headers: { "last-event-id": first[1].id } };
  expect((await other(undefined, resume)).status).toBe(400);
  const resumed = await session(undefined, resume);
  const second = resumed.events();
  finish.resolve();
  await once(resumed.stream, "end");
  expect(second).toMatchObject([{ message: { params: { data: 2 } } }, { message: { result: says("done") } }]);
});

test("a store that fails is reported, and the messages still arrive", async () => {
  const server = serverWith({ work: async ({ log }) => (await log("info", 1), says("done")) });
  const onerror = (server.server.onerror = vi.fn());
  const eventStore = { ...newEventStore(), storeEvent: () => Promise.reject(new Error("Full")) };
  const events = (await (await openSession((await listening(server, { eventStore })).url))(call)).events();
  await eventually(() => expect(events).toMatchObject([{ message: { params: {} } }, { message: { result: {} } }]));
  expect(onerror.mock.lastCall[0].message).toContain("Full");
});
