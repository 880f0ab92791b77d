import { StreamableHTTPClientTransport, UnauthorizedError } from "mcpgen/client";
import { expect, test, vi } from "vitest";
import { agreeing, connected, world } from "./world.js";

const PATIENT = { timeout: 30_000, interval: 10 };

test("a listen stream that needs a login sends the user to it once, and opens again after it", async () => {
  const here = world();
  const streams = [];
  async function fetch(url, init) {
    const response = await here.fetch(url, init);
    if (!response.ok || !String(init.body).includes("subscriptions/listen")) return response;
    const cuttable = new TransformStream({ start: (controller) => void streams.push(controller) });
    return new Response(response.body.pipeThrough(cuttable), response);
  }
  const provider = agreeing(here);
  const transport = new StreamableHTTPClientTransport(here.resource.url, { fetch, authProvider: provider });
  const client = await connected(transport);
  const [errors, changed] = [[], vi.fn()];
  client.onerror = (error) => errors.push(error);
  client.setNotificationHandler("notifications/tools/list_changed", changed);
  await client.callTool({ name: "open" });
  await vi.waitUntil(() => streams.length === 1, PATIENT);

  delete provider.waitForRedirect;
  here.issuer.revoke();
  streams[0].terminate();
  await vi.waitUntil(() => errors.some((error) => error instanceof UnauthorizedError), PATIENT);
  // Longer than the pause before another attempt.
  await new Promise((resolve) => setTimeout(resolve, 700));
  expect(provider.pages).toHaveLength(2);

  await transport.finishAuth(here.issuer.approve(provider.pages[1]));
  await client.callTool({ name: "open" });
  await vi.waitUntil(() => changed.mock.calls.length > 0, PATIENT);
  expect(streams).toHaveLength(2);
});
