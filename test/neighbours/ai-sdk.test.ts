import * as current from "@ai-sdk/mcp";
import * as lastOfOne from "ai-sdk-mcp-1";
import * as firstOfOne from "ai-sdk-mcp-1.0";
import { describe, expect, onTestFinished, test } from "vitest";
import { aborted, deferred, listening, saidIn, says, STATELESS } from "../support/peers.js";
import { OUR_TRANSPORTS, repeater } from "./ways.js";

async function toolsOver(sdk, transport) {
  const errors = [];
  const client = await sdk.createMCPClient({ transport, onUncaughtError: (error) => errors.push(error) });
  onTestFinished(() => client.close());
  const tools = await client.tools();
  const call = (name, args = {}, abortSignal) =>
    tools[name].execute(args, { toolCallId: "1", messages: [], abortSignal });
  return { call, errors };
}

describe.for(Object.entries({ current, lastOfOne, firstOfOne }))("the AI SDK's client (%s)", ([, sdk]) => {
  test.for(Object.keys(OUR_TRANSPORTS))("calls a tool over our transport for %s", async (name) => {
    const { call, errors } = await toolsOver(sdk, await OUR_TRANSPORTS[name]());
    expect([saidIn(await call("repeat", { n: 2 })), errors]).toEqual(['"xx"', []]);
  });

  test("reads our server's streams with its own transport", async () => {
    const slow = () => new Promise((resolve) => setTimeout(resolve, 300, says("done")));
    const { url } = await listening(repeater({ slow }), { keepAliveMs: 20 });
    const { call, errors } = await toolsOver(sdk, { type: "http", url: String(url) });
    const answer = saidIn(await call("slow"));
    // Some releases open a stream before they have a session, and report its refusal.
    expect([answer, errors.filter(({ message }) => !/GET SSE failed/.test(message))]).toEqual(["done", []]);
  });
});

test("the current client speaks the stateless revision over our HTTP transport, and can cancel", async () => {
  const [controller, stopped] = [new AbortController(), deferred()];
  const hang = async ({ signal, requestInfo }) => {
    controller.abort();
    await aborted(signal);
    stopped.resolve(requestInfo.headers["mcp-protocol-version"]);
    return says("");
  };
  const { call } = await toolsOver(current, await OUR_TRANSPORTS["Streamable HTTP"](repeater({ hang })));
  await expect(call("hang", {}, controller.signal)).rejects.toThrow(/abort/i);
  expect(await stopped).toBe(STATELESS);
});
