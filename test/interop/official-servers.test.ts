import { getRequestListener } from "@hono/node-server";
import { McpServer as Server1 } from "@modelcontextprotocol/sdk/server/mcp.js";
import { SSEServerTransport } from "@modelcontextprotocol/sdk/server/sse.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import * as v2 from "@modelcontextprotocol/server";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { expect, test } from "vitest";
import { z } from "zod";
import { mount } from "../support/http.js";
import { connectOver, form, HANDSHAKE, info, saidIn, says, STATELESS } from "../support/peers.js";
import { eventually } from "../support/raw.js";

function calculator(McpServer) {
  const server = new McpServer(info);
  const config = {
    inputSchema: z.object({ a: z.number(), b: z.number() }),
    outputSchema: z.object({ sum: z.number() }),
  };
  server.registerTool("add", config, async ({ a, b }, context) => {
    const { _meta, notify = context.sendNotification } = context.mcpReq ?? context;
    await notify({ method: "notifications/progress", params: { progressToken: _meta.progressToken, progress: 1 } });
    return { content: [], structuredContent: { sum: a + b } };
  });
  return server;
}

async function streamable1(sessionIdGenerator) {
  const open = async () => {
    const transport = new StreamableHTTPServerTransport({ sessionIdGenerator });
    await calculator(Server1).connect(transport);
    return transport;
  };
  const shared = sessionIdGenerator && (await open());
  return async (request, response) => (shared ?? (await open())).handleRequest(request, response);
}

const SERVERS = {
  "1.x with sessions": () => streamable1(() => crypto.randomUUID()),
  "1.x without sessions": () => streamable1(undefined),
  "1.x with HTTP+SSE"() {
    let transport;
    return (request, response) => {
      if (request.method === "GET")
        return calculator(Server1).connect((transport = new SSEServerTransport("/messages", response)));
      return request.url.startsWith("/messages")
        ? transport.handlePostMessage(request, response)
        : response.writeHead(404).end();
    };
  },
  "2.x": () => getRequestListener(v2.createMcpHandler(() => calculator(v2.McpServer)).fetch),
};

test.for([
  ["1.x with sessions", undefined, HANDSHAKE],
  ["1.x without sessions", undefined, HANDSHAKE],
  ["1.x with HTTP+SSE", undefined, HANDSHAKE],
  ["2.x", HANDSHAKE, HANDSHAKE],
  ["2.x", undefined, STATELESS],
])("our client uses the official server %s (pinned: %s) on %s", async ([name, version, agreed]) => {
  const client = await connectOver(new StreamableHTTPClientTransport(await mount(await SERVERS[name]())), { version });
  expect([client.getNegotiatedProtocolVersion(), client.getServerVersion()]).toEqual([agreed, info]);
  await client.ping();
  await client.listTools();
  const reports = [];
  const { structuredContent } = await client.callTool(
    { name: "add", arguments: { a: 2, b: 3 } },
    { onprogress: (one) => reports.push(one) },
  );
  expect([structuredContent, reports, client.errors]).toEqual([{ sum: 5 }, [{ progress: 1 }], []]);
});

test("our client answers the input requests of 2.x, and hears its changes", async () => {
  const handler = v2.createMcpHandler(() => {
    const server = new v2.McpServer(info);
    server.registerTool("greet", {}, ({ mcpReq }) => {
      const answer = v2.acceptedContent(mcpReq.inputResponses, "who");
      return answer
        ? says(answer.name)
        : v2.inputRequired({ inputRequests: { who: v2.inputRequired.elicit(form({ name: { type: "string" } })) } });
    });
    return server;
  });
  const handlers = { "elicitation/create": () => ({ action: "accept", content: { name: "Ada" } }) };
  const transport = new StreamableHTTPClientTransport(await mount(getRequestListener(handler.fetch)));
  const client = await connectOver(transport, {
    capabilities: { elicitation: {} },
    handlers,
    heard: ["tools/list_changed"],
  });
  expect(saidIn(await client.callTool({ name: "greet" }))).toBe("Ada");
  handler.notify.toolsChanged();
  await eventually(() => expect(client.heard).toHaveLength(1));
});
