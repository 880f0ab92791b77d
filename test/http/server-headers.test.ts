import { McpError } from "mcpgen/server";
import { expect, test } from "vitest";
import { callStateless, send } from "../support/http.js";
import { connect, failure, listening, saidIn, says, serverWith, STATELESS } from "../support/peers.js";
import { request, stateless } from "../support/raw.js";

function withTenant() {
  const server = serverWith({});
  const tenant = { type: ["integer", "null"], "x-mcp-header": "Tenant" };
  server.registerTool("q", { inputSchema: { type: "object", properties: { tenant } } }, () => says("ran"));
  return server;
}

test.for([
  [7, "7", 200],
  [undefined, undefined, 200],
  [null, undefined, 200],
  [undefined, "7", 400],
  [null, "null", 400],
  [[7], "7", 400],
  [7.5, "7", 400],
  [7.5, undefined, 400],
  [2 ** 53, "7", 400],
  [2 ** 53, undefined, 400],
  [2 ** 53, "9007199254740993", 400],
])("the argument %j with the header %j gets %i", async ([tenant, header, status]) => {
  const { url } = await listening(withTenant());
  const sent = { params: { arguments: { tenant } }, headers: { "mcp-param-tenant": header } };
  expect((await callStateless(url, "q", sent)).status).toBe(status);
});

test("the client repeats a value of the wrong kind, so that it hears what is wrong with it", async () => {
  const client = await connect(withTenant(), { via: "http", version: STATELESS });
  await client.listTools();
  expect(saidIn(await client.callTool({ name: "q", arguments: { tenant: 1.5 } }))).toContain("Invalid arguments");
  await expect(client.callTool({ name: "q", arguments: { tenant: 1e21 } })).rejects.toMatchObject(
    failure(-32020, "2^53"),
  );
});

test.for(["tasks/get", "tasks/update", "tasks/cancel"])("Mcp-Name repeats the task of %s", async (method) => {
  const { url } = await listening(serverWith({}));
  const statusWith = async (name) => {
    const headers = { "mcp-protocol-version": STATELESS, "mcp-method": method, "mcp-name": name };
    return (await send(url, { headers, body: request(1, method, stateless({ taskId: "t" })) })).status;
  };
  expect([await statusWith("t"), await statusWith("u"), await statusWith(undefined)]).toEqual([404, 400, 400]);
});

test("a long URI fits in its header, and an error may have any data", async () => {
  const server = serverWith({});
  const uri = `x://${"a".repeat(40_000)}`;
  server.registerResource("long", uri, {}, () => {
    throw new McpError(-32602, "Mine", { issues: 3 });
  });
  const client = await connect(server, { via: "http", version: STATELESS });
  await expect(client.readResource({ uri })).rejects.toMatchObject({ message: "Mine", data: { issues: 3 } });
});
