import { PassThrough } from "node:stream";
import fc from "fast-check";
import { InMemoryTransport } from "mcpgen";
import { StreamTransport } from "mcpgen/stdio";
import { expect, test, vi } from "vitest";
import { parseMessage } from "../../runtime/transport/parse-message.js";
import { SEED } from "../support/arbitraries.js";
import { failure, serverWith } from "../support/peers.js";
import { eventually, notification } from "../support/raw.js";

const nested = (depth) => "[".repeat(depth) + "]".repeat(depth);
const depthOf = (value) =>
  typeof value === "object" && value !== null ? 1 + Math.max(0, ...Object.values(value).map(depthOf)) : 0;

test("the depth counted on the text is that of the value, whatever its strings hold", () => {
  const tricky = fc.string({ unit: fc.constantFrom(...'[]{}"\\a') });
  const { value } = fc.letrec((tie) => ({
    value: fc.oneof(
      { maxDepth: 6 },
      tricky,
      fc.array(tie("value"), { maxLength: 3 }),
      fc.dictionary(tricky, tie("value"), { maxKeys: 3 }),
    ),
  }));
  const exact = (params) => {
    const depth = depthOf({ params });
    // A batch is no level of its messages.
    for (const text of [{ params }, [{ params }]].map((one) => JSON.stringify(one))) {
      expect(JSON.stringify(parseMessage(text, depth))).toBe(text);
      expect(() => parseMessage(text, depth - 1)).toThrow("maxDepth");
    }
  };
  fc.assert(fc.property(value, exact), { seed: SEED, numRuns: 500 });
});

test("a server refuses a line past its own maxDepth by id, without parsing it", async ({ onTestFinished }) => {
  const [input, output, sent] = [new PassThrough(), new PassThrough(), []];
  output.on("data", (chunk) => sent.push(...String(chunk).trim().split("\n").map(JSON.parse)));
  const server = serverWith({}, { maxDepth: 600 });
  server.server.onerror = () => {};
  await server.connect(new StreamTransport(input, output));
  const parse = vi.spyOn(JSON, "parse");
  onTestFinished(() => parse.mockRestore());
  for (const depth of [598, 599, 1_000_000])
    input.write(`{"jsonrpc":"2.0","method":"ping","params":{"a":${nested(depth)}},"id":${depth}}\n`);
  await eventually(() => expect(sent).toHaveLength(3));
  const refusal = { error: failure(-32600, "600 deep (maxDepth)") };
  expect(sent).toMatchObject([
    { id: 598, result: {} },
    { id: 599, ...refusal },
    { id: 1_000_000, ...refusal },
  ]);
  expect(parse.mock.calls.filter(([text]) => text.includes("[".repeat(599)))).toEqual([]);
});

test("an owner that listens only for errors hears of unreadable lines", async () => {
  const [input, onerror] = [new PassThrough(), vi.fn()];
  await Object.assign(new StreamTransport(input, new PassThrough()), { onerror }).start();
  input.emit("data", "Welcome\n");
  expect(onerror.mock.calls).toMatchObject([[failure(-32700, "Welcome")]]);
});

test("send gives a promise, as other libraries expect, and throws once closed, as callers that await nothing do", async () => {
  const [near] = InMemoryTransport.createLinkedPair();
  await expect(near.send(notification("initialized"))).resolves.toBeUndefined();
  await near.close();
  expect(() => near.send(notification("initialized"))).toThrow(
    expect.objectContaining(failure("SEND_FAILED", "closed")),
  );
});
