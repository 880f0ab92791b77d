import { SUPPORTED_PROTOCOL_VERSIONS } from "mcpgen";
import { Client } from "mcpgen/client";
import { Server } from "mcpgen/server";
import { expect, test } from "vitest";
import { connect, ERAS, failure, HANDSHAKE, info, says, serverWith, STATELESS } from "../support/peers.js";
import { hello, rawClient, rawServer, request, stateless } from "../support/raw.js";

const greeter = (options) => serverWith({ greet: ({ protocolVersion }) => says(protocolVersion) }, options);

test("one server speaks every version at once", async () => {
  const server = greeter();
  const clients = await Promise.all(SUPPORTED_PROTOCOL_VERSIONS.map((version) => connect(server, { version })));
  const results = await Promise.all(clients.map((client) => client.callTool({ name: "greet" })));
  expect(results).toMatchObject(SUPPORTED_PROTOCOL_VERSIONS.map(says));
  expect(server.server.getClientVersion()).toBeUndefined();
});

test.for(SUPPORTED_PROTOCOL_VERSIONS)(
  "a client with no setting finds %s, and each side knows the other",
  async (version) => {
    const { server } = greeter({ supportedProtocolVersions: [version], instructions: "Be kind" });
    const client = await connect(server, { capabilities: { roots: {} } });
    expect([client.getNegotiatedProtocolVersion(), server.getNegotiatedProtocolVersion()]).toEqual([version, version]);
    expect([client.getServerVersion(), server.getClientVersion(), client.getInstructions()]).toEqual([
      info,
      info,
      "Be kind",
    ]);
    expect(client.getServerCapabilities()).toEqual({ logging: {}, tools: { listChanged: true } });
    expect(server.getClientCapabilities()).toEqual({ roots: {} });
    expect(await client.ping({ timeout: 5000 })).toEqual({});
  },
);

test.for([
  ["2024-11-05", "2025-06-18"],
  [STATELESS, "2025-06-18"],
])("a server of %s and a client of %s fail, naming both", async ([offered, version]) => {
  const error = await connect(greeter({ supportedProtocolVersions: [offered] }), { version }).catch((error) => error);
  expect(error).toMatchObject(failure("NEGOTIATION_FAILED", `offers ${offered}, and this client speaks ${version}`));
});

test("a stateless-only client fails against a handshake server", async () => {
  await expect(rawServer().connect({ version: STATELESS })).rejects.toMatchObject(
    failure("NEGOTIATION_FAILED", STATELESS),
  );
});

test("an older revision offered back is accepted and then spoken exactly", async () => {
  const server = rawServer({ "completion/complete": { completion: { values: [] } } }, "2024-11-05");
  const client = await server.connect();
  const argument = { name: "a", value: "" };
  await client.complete({ ref: { type: "ref/prompt", name: "p", title: "P" }, argument, context: {} });
  expect(server.inbox.at(-1).params).toEqual({ ref: { type: "ref/prompt", name: "p" }, argument });
});

test.for([-32601, -32602, -32600, -32000, 1, "silence", "nonsense"])(
  "server/discover answered with %s falls back to initialize",
  async (code) => {
    const answer = { silence: undefined, nonsense: {}, [Number(code)]: { error: { code, message: "No" } } }[code];
    const server = rawServer({ "server/discover": answer });
    const client = await server.connect({ probeTimeout: 20 });
    expect(client.getNegotiatedProtocolVersion()).toBe(HANDSHAKE);
    expect(server.inbox.map(({ method }) => method)).toEqual([
      "server/discover",
      "initialize",
      "notifications/initialized",
    ]);
  },
);

test("a refused version is not a reason to fall back", async () => {
  const error = { code: -32022, message: "No", data: { supported: ["2099-01-01"], requested: STATELESS } };
  const server = rawServer({ "server/discover": { error } });
  await expect(server.connect()).rejects.toMatchObject(failure("NEGOTIATION_FAILED", "2099-01-01"));
  expect(server.inbox).toHaveLength(1);
});

test("a server that is slow to start is still spoken to statelessly", async () => {
  const slow = rawServer({ "server/discover": undefined, initialize: undefined });
  const connecting = slow.connect({ probeTimeout: 5 });
  await slow.find(({ method }) => method === "initialize");
  const result = { supportedVersions: [STATELESS], capabilities: {} };
  slow.onmessage = ({ id }) => slow.send({ jsonrpc: "2.0", id, result });
  slow.onmessage(slow.inbox[0]);
  await new Promise(setImmediate);
  slow.send({ jsonrpc: "2.0", id: slow.inbox[1].id, error: { code: -32601, message: "No" } });
  expect((await connecting).getNegotiatedProtocolVersion()).toBe(STATELESS);
});

test("a server says what is wrong with the opening of a session", async () => {
  const peer = await rawClient(greeter());
  expect((await peer.ask("tools/list")).error).toMatchObject(failure(-32602, "unless initialize comes first"));
  expect((await peer.ask("tools/list", stateless({}, {}, "2099-01-01"))).error).toMatchObject({
    code: -32022,
    data: { requested: "2099-01-01", supported: SUPPORTED_PROTOCOL_VERSIONS },
  });
  expect((await peer.ask("ping")).result).toEqual({});
  expect((await peer.ask("ping", stateless())).error.code).toBe(-32601);
  expect((await peer.ask("initialize", {})).error.code).toBe(-32602);
  expect((await peer.ask("initialize", hello("1999-01-01"))).result.protocolVersion).toBe(HANDSHAKE);
  expect((await peer.ask("initialize", hello())).error).toMatchObject(failure(-32600, "already"));
});

test("a request sent right behind initialize is served", async () => {
  const peer = await rawClient(greeter().use(async (_, next) => next()));
  peer.send(request(1, "initialize", hello("2025-03-26")));
  expect((await peer.ask("tools/call", { name: "greet" })).result).toEqual(says("2025-03-26"));
});

test.for(ERAS)("capabilities are enforced by the sender on %s, by name", async (version) => {
  const server = new Server(info, { capabilities: { resources: {} } });
  const client = await connect(server, { version, capabilities: { roots: {} } });
  const lacking = (name) => failure("CAPABILITY_NOT_SUPPORTED", `"${name}"`);
  await expect(client.listTools()).rejects.toMatchObject(lacking("tools"));
  await expect(client.subscribeResource({ uri: "a:b" })).rejects.toMatchObject(lacking("resources.subscribe"));
  await expect(client.sendRootsListChanged()).rejects.toMatchObject(lacking("roots.listChanged"));
  await expect(server.sendResourceListChanged()).rejects.toMatchObject(lacking("resources.listChanged"));
  expect(() => server.setRequestHandler("prompts/get", () => ({}))).toThrow('"prompts"');
  expect(() => client.setRequestHandler("elicitation/create", () => ({}))).toThrow('"elicitation"');
});

test("capabilities are enforced by the receiver too", async () => {
  const peer = await rawClient(new Server(info), HANDSHAKE);
  expect((await peer.ask("logging/setLevel", { level: "info" })).error).toMatchObject(failure(-32601, '"logging"'));
  const server = rawServer();
  await server.connect({
    capabilities: { elicitation: {} },
    handlers: { "elicitation/create": () => ({ action: "accept" }) },
  });
  const byUrl = { mode: "url", message: "?", url: "https://example.com", elicitationId: "1" };
  expect((await server.ask("elicitation/create", byUrl)).error).toMatchObject(failure(-32602, '"elicitation.url"'));
  expect((await server.ask("roots/list")).error).toMatchObject(failure(-32601, '"roots"'));
});

test("misuse is named", async () => {
  expect(() => new Client({})).toThrow("a name and a version");
  expect(() => new Server(info, { supportedProtocolVersions: ["1.0"] })).toThrow("not 1.0");
  await expect(new Client(info).listTools()).rejects.toMatchObject(failure("NOT_CONNECTED"));
  await expect(new Server(info).ping()).rejects.toMatchObject(failure("NOT_CONNECTED", "exactly one"));
});
