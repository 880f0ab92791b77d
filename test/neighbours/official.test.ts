import { PassThrough } from "node:stream";
import * as client2 from "@modelcontextprotocol/client";
import { StdioClientTransport as Stdio2 } from "@modelcontextprotocol/client/stdio";
import { Client as Client1 } from "@modelcontextprotocol/sdk/client/index.js";
import { SSEClientTransport as Sse1 } from "@modelcontextprotocol/sdk/client/sse.js";
import { StdioClientTransport as Stdio1 } from "@modelcontextprotocol/sdk/client/stdio.js";
import { StreamableHTTPClientTransport as Http1 } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { InMemoryTransport as Memory1 } from "@modelcontextprotocol/sdk/inMemory.js";
import { McpServer as Server1 } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StdioServerTransport as StdioServer1 } from "@modelcontextprotocol/sdk/server/stdio.js";
import { StreamableHTTPServerTransport as HttpServer1 } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import * as server2 from "@modelcontextprotocol/server";
import { StdioServerTransport as StdioServer2 } from "@modelcontextprotocol/server/stdio";
import { InMemoryTransport } from "mcpgen";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { StdioClientTransport, StreamTransport } from "mcpgen/stdio";
import { describe, expect, onTestFinished, test } from "vitest";
import { root } from "../support/files.js";
import { mount } from "../support/http.js";
import {
  aborted,
  connectOver,
  deferred,
  HANDSHAKE,
  info,
  listening,
  saidIn,
  says,
  STATELESS,
} from "../support/peers.js";
import { OUR_TRANSPORTS, repeater, stdioServer } from "./ways.js";

const repeat = async (client) => saidIn(await client.callTool({ name: "repeat", arguments: { n: 2 } }));

const CLIENTS = {
  "1.x": () => new Client1(info),
  "2.x": () => new client2.Client(info),
  "2.x negotiating": () => new client2.Client(info, { versionNegotiation: { mode: "auto" } }),
};

async function official(name, transport) {
  const client = Object.assign(CLIENTS[name](), { errors: [], onerror: (error) => client.errors.push(error) });
  await client.connect(transport);
  onTestFinished(() => client.close());
  return client;
}

describe.for(Object.keys(CLIENTS))("the official client %s", (name) => {
  test.for(Object.keys(OUR_TRANSPORTS))("works over our transport for %s", async (way) => {
    const client = await official(name, await OUR_TRANSPORTS[way]());
    expect([await repeat(client), client.errors]).toEqual(['"xx"', []]);
    await expect(client.callTool({ name: "missing" })).rejects.toMatchObject({ code: -32602 });
    if (name.endsWith("negotiating") && way !== "HTTP+SSE")
      expect(client.getNegotiatedProtocolVersion()).toBe(STATELESS);
  });

  test("gets progress and cancels over our HTTP transport", async () => {
    const [controller, stopped] = [new AbortController(), deferred()];
    const hang = async ({ signal, progress }) => (await progress(1), stopped.resolve(await aborted(signal)), says(""));
    const client = await official(name, await OUR_TRANSPORTS["Streamable HTTP"](repeater({ hang })));
    const options = { signal: controller.signal, onprogress: () => controller.abort() };
    await expect(
      client.callTool({ name: "hang" }, ...(name === "1.x" ? [undefined, options] : [options])),
    ).rejects.toThrow(/abort/i);
    await stopped;
  });
});

function streamPair(makeServerEnd = (input, output) => new StreamTransport(input, output)) {
  const [up, down] = [new PassThrough(), new PassThrough()];
  return [new StreamTransport(down, up), makeServerEnd(up, down)];
}

describe.for([
  ["1.x", Server1, "@modelcontextprotocol/sdk/server/mcp.js"],
  ["2.x", server2.McpServer, "@modelcontextprotocol/server"],
])("the official server %s", ([, McpServer, module]) => {
  test.for([
    ["memory", InMemoryTransport.createLinkedPair],
    ["streams", streamPair],
  ])("works over our transport for %s", async ([, makePair]) => {
    const [server, [near, far]] = [new McpServer(info), makePair()];
    server.registerTool("repeat", {}, () => says("xx"));
    await server.connect(far);
    expect(await repeat(await connectOver(near))).toBe("xx");
  });

  test("works over our StdioServerTransport", async () => {
    const program = `import { McpServer } from "${module}"; import { StdioServerTransport } from "mcpgen/stdio";
      const server = new McpServer(${JSON.stringify(info)});
      server.registerTool("repeat", {}, () => (console.log("noise"), ${JSON.stringify(says("xx"))}));
      await server.connect(new StdioServerTransport());`;
    const args = ["--input-type=module", "-e", program];
    const client = await connectOver(
      new StdioClientTransport({ command: process.execPath, args, cwd: root, stderr: "ignore" }),
    );
    expect([await repeat(client), client.errors]).toEqual(["xx", []]);
  });
});

describe.for([
  ["1.x", { Stdio: Stdio1, Http: Http1, Sse: Sse1, Memory: Memory1, StdioServer: StdioServer1 }],
  [
    "2.x",
    {
      Stdio: Stdio2,
      Http: client2.StreamableHTTPClientTransport,
      Sse: client2.SSEClientTransport,
      Memory: client2.InMemoryTransport,
      StdioServer: StdioServer2,
    },
  ],
])("the official transports %s", ([, { Stdio, Http, Sse, Memory, StdioServer }]) => {
  const served = async ([near, far]) => (await repeater().connect(far), near);
  test.for([
    ["stdio", () => new Stdio(stdioServer)],
    ["Streamable HTTP", async () => new Http(new URL((await listening(repeater())).url))],
    ["HTTP+SSE", async () => new Sse(new URL((await listening(repeater(), { sse: true })).url))],
    ["memory", () => served(Memory.createLinkedPair())],
    ["a server's stdio", () => served(streamPair((input, output) => new StdioServer(input, output)))],
  ])("carry our client and server: %s", async ([, make]) => {
    expect(await repeat(await connectOver(await make()))).toBe('"xx"');
  });
});

test("our server works over the official HTTP transport, and the negotiating client falls back there", async () => {
  const transport = new HttpServer1({ sessionIdGenerator: () => crypto.randomUUID() });
  await repeater().connect(transport);
  const url = await mount((request, response) => transport.handleRequest(request, response));
  const client = await official("2.x negotiating", new StreamableHTTPClientTransport(url));
  expect([await repeat(client), client.getNegotiatedProtocolVersion()]).toEqual(['"xx"', HANDSHAKE]);
});
