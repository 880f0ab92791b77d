import { PassThrough, Writable } from "node:stream";
import fc from "fast-check";
import { StreamTransport } from "mcpgen/stdio";
import { expect, test } from "vitest";
import { damaged, SEED } from "../support/arbitraries.js";
import { HANDSHAKE, says, serverWith } from "../support/peers.js";
import { hello, notification, request, stateless } from "../support/raw.js";
import { oracleOf } from "../support/revisions.js";

const cuts = fc.array(fc.integer({ min: 1, max: 90 }), { minLength: 1 });

function feed(input, bytes, sizes) {
  for (let at = 0, turn = 0; at < bytes.length; turn++)
    input.emit("data", bytes.subarray(at, (at += sizes[turn % sizes.length])));
}

test("line ends, blank lines and chunking do not change the messages", () => {
  const lines = fc.array(fc.tuple(fc.string({ unit: "grapheme" }), fc.constantFrom("\n", "\r\n", "\n\n \r\n")));
  const same = (texts, sizes) => {
    const [input, received] = [new PassThrough(), []];
    Object.assign(new StreamTransport(input, new PassThrough()), {
      onmessage: (message) => received.push(message),
    }).start();
    feed(input, Buffer.from(texts.map(([text, end]) => JSON.stringify({ text }) + end).join("")), sizes);
    expect(received).toEqual(texts.map(([text]) => ({ text })));
  };
  fc.assert(fc.property(lines, cuts, same), { seed: SEED, numRuns: 300 });
});

test("after any bytes in any chunks, a server has sent only valid messages and still answers", async () => {
  const { accepts } = oracleOf(HANDSHAKE);
  const plausible = fc.constantFrom(
    request(1, "tools/call", { name: "a", arguments: { b: [1] }, _meta: { progressToken: 1 } }),
    request(2, "tools/call", stateless({ name: "a", requestState: "x" })),
    request(3, "subscriptions/listen", stateless({ notifications: { toolsListChanged: true } })),
    request(4, "initialize", hello()),
    notification("cancelled", { requestId: 3 }),
    { jsonrpc: "2.0", id: 1, result: {} },
    [request(5, "ping")],
  );
  const json = fc
    .oneof(plausible, damaged(plausible), fc.jsonValue())
    .map((value) => Buffer.from(`${JSON.stringify(value)}\n`));
  const noise = fc.array(fc.oneof({ arbitrary: json, weight: 3 }, fc.uint8Array({ maxLength: 700, size: "max" })), {
    maxLength: 12,
  });
  const survives = async (parts, sizes) => {
    const [input, output, sent] = [new PassThrough(), new PassThrough(), []];
    const answered = new Promise((resolve) =>
      output.on("data", (chunk) => {
        sent.push(...String(chunk).trim().split("\n").map(JSON.parse));
        if (sent.some(({ id }) => id === "last")) resolve();
      }),
    );
    const server = serverWith({ a: async () => says("a") });
    await server.connect(new StreamTransport(input, output, { maxMessageBytes: 500 }));
    const [first, last] = [request("first", "initialize", hello()), request("last", "ping")].map((one) =>
      Buffer.from(`\n${JSON.stringify(one)}\n`),
    );
    feed(input, Buffer.concat([first, ...parts, last]), sizes);
    await answered;
    await server.close();
    expect(sent.find(({ id }) => id === "last").result).toEqual({});
    expect(sent.filter((message) => !accepts("JSONRPCMessage", message))).toEqual([]);
  };
  await fc.assert(fc.asyncProperty(noise, cuts, survives), { seed: SEED, numRuns: 500 });
});

test("a line over the limit is not held in memory, and the next is read", () => {
  const [input, seen] = [new PassThrough(), []];
  const transport = new StreamTransport(input, new PassThrough(), { maxMessageBytes: 2 ** 21 });
  Object.assign(transport, {
    onmessage: (message) => seen.push(message),
    onunreadable: ({ message }) => seen.push(message),
  }).start();
  const [mebibyte, before] = [Buffer.alloc(2 ** 20, "x"), process.memoryUsage().arrayBuffers];
  for (let count = 0; count < 500; count++) input.emit("data", mebibyte);
  expect(process.memoryUsage().arrayBuffers - before).toBeLessThan(50 * 2 ** 20);
  input.emit("data", Buffer.from("\n{}\n"));
  expect(seen).toEqual([expect.stringContaining("maxMessageBytes"), {}]);
});

test("a full output makes senders wait and stops the reading", async () => {
  const [input, unread] = [new PassThrough(), []];
  const output = new Writable({ highWaterMark: 16, write: (_chunk, _encoding, done) => unread.push(done) });
  const transport = new StreamTransport(input, output, { pauseWhenBlocked: true });
  transport.start();
  let drained = false;
  const sending = transport.send(notification("message", { data: "x".repeat(100_000) })).then(() => (drained = true));
  await new Promise(setImmediate);
  expect([drained, input.isPaused()]).toEqual([false, true]);
  unread.pop()();
  await sending;
  expect(input.isPaused()).toBe(false);
});
