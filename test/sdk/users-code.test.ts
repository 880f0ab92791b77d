import { McpServer, Server } from "mcpgen/server";
import { expect, test } from "vitest";
import { z } from "zod";
import { connect, deferred, ERAS, info, saidIn, says } from "../support/peers.js";
import { eventually } from "../support/raw.js";

/** An engine that loads until the test says so, as the code for a schema library does on its first use. */
function slowEngine() {
  const loaded = deferred();
  return { getValidator: () => loaded, finish: () => loaded.resolve(() => ({ valid: true })) };
}

test.for(ERAS)("a method of one's own is not overtaken while its schema loads, on %s", async (version) => {
  for (const first of ["notification", "request"]) {
    const jsonSchemaValidator = slowEngine();
    const server = new Server(info, { jsonSchemaValidator, maxInFlight: 2 });
    const order = [];
    const note = ({ n }) => (order.push(n), {});
    server.setRequestHandler("acme/checked", { params: { type: "object" } }, note);
    server.setNotificationHandler("acme/checked", { params: { type: "object" } }, note);
    server.setRequestHandler("acme/plain", ({ params }) => note(params));
    const client = await connect(server, { version });
    const sent = [client[first]({ method: "acme/checked", params: { n: 1 } })];
    for (const n of [2, 3, 4, 5])
      sent.push(client.request({ method: n % 2 ? "acme/checked" : "acme/plain", params: { n } }));
    setTimeout(jsonSchemaValidator.finish, 10);
    await Promise.all(sent);
    expect(order).toEqual([1, 2, 3, 4, 5]);
  }
});

test.for(ERAS)("what a refinement throws obeys maskErrors, on %s", async (version) => {
  const server = new McpServer(info, { maskErrors: true });
  const errors = [];
  server.server.onerror = (error) => errors.push(error.message);
  const shape = { a: z.string().refine(() => Promise.reject(new Error("password=hunter2"))) };
  server.registerTool("t", { inputSchema: shape }, () => says(""));
  server.registerPrompt("p", { argsSchema: shape }, () => ({ messages: [] }));
  server.server.setRequestHandler("acme/own", { params: shape }, () => ({}));
  const client = await connect(server, { version });
  const told = [
    await client.callTool({ name: "t", arguments: { a: "" } }).then(saidIn),
    await client.getPrompt({ name: "p", arguments: { a: "" } }).catch((error) => error.message),
    await client.request({ method: "acme/own", params: { a: "" } }).catch((error) => error.message),
  ];
  expect(told).toEqual(Array(3).fill(expect.stringContaining("Internal error")));
  expect(told.join()).not.toContain("hunter2");
  expect(errors).toEqual(Array(3).fill(expect.stringContaining("hunter2")));
});

test("a client's onclose that rejects is reported", async () => {
  const client = await connect(new Server(info));
  client.onclose = () => Promise.reject(new Error("Too late"));
  await client.close();
  await eventually(() => expect(client.errors).toMatchObject([{ message: "Too late" }]));
});
