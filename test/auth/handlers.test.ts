import { SSEClientTransport, StreamableHTTPClientTransport } from "mcpgen/client";
import { serveHttp, toNodeHandler } from "mcpgen/node";
import { createMcpHandler, McpServer } from "mcpgen/server";
import { expect, onTestFinished, test } from "vitest";
import { mount } from "../support/http.js";
import { HANDSHAKE, STATELESS } from "../support/peers.js";
import { ISSUER, key, METADATA_URL, RESOURCE, setUp } from "./signing-issuer.js";
import { connected, INFO } from "./world.js";

function guardedServer() {
  const server = new McpServer(INFO);
  const scopes = ["write"];
  server.registerTool("who", {}, (...given) => ({ content: [{ type: "text", text: given.at(-1).authInfo.subject }] }));
  server.registerTool("write", { scopes }, () => ({ content: [] }));
  server.registerPrompt("draft", { scopes }, () => ({ messages: [] }));
  server.registerResource("plan", "notes:///plan", { scopes }, () => ({ contents: [] }));
  return server;
}

const FRONTS = {
  async serveHttp(options) {
    const running = await serveHttp(guardedServer(), { ...options, port: 0 });
    onTestFinished(() => running.close());
    return { url: running.url, fetch };
  },
  toNodeHandler: async (options) => ({ url: await mount(toNodeHandler(guardedServer(), options)), fetch }),
  createMcpHandler(options) {
    const handler = createMcpHandler(guardedServer(), options);
    return { url: new URL("http://localhost/mcp"), fetch: (url, init) => handler.fetch(new Request(url, init)) };
  },
};

test.for(Object.keys(FRONTS))("%s serves the metadata to anyone, and nothing else", async (front) => {
  const { url, fetch } = await FRONTS[front]({ auth: setUp({ requiredScopes: ["read"] }).auth, sse: true });
  for (const path of ["/mcp", ""]) {
    const headers = { origin: "https://app.example.com" };
    const response = await fetch(new URL(`/.well-known/oauth-protected-resource${path}`, url), { headers });
    expect(response.headers.get("access-control-allow-origin")).toBe("*");
    expect(await response.json()).toMatchObject({
      resource: RESOURCE,
      authorization_servers: [ISSUER],
      scopes_supported: ["read"],
    });
  }
  for (const method of ["GET", "POST", "DELETE"]) {
    const response = await fetch(`${url}?access_token=${await key.sign()}`, { method });
    expect([response.status, response.headers.get("www-authenticate")]).toEqual([
      401,
      expect.stringContaining(METADATA_URL),
    ]);
  }
});

test.for(Object.keys(FRONTS).flatMap((front) => [HANDSHAKE, STATELESS].map((version) => [front, version])))(
  "%s on %s gives authInfo, and a 403 by every way to what needs a scope",
  async ([front, version]) => {
    const { url, fetch } = await FRONTS[front]({ auth: setUp().auth });
    let token = await key.sign();
    const transport = new StreamableHTTPClientTransport(url, { fetch, authProvider: { token: () => token } });
    const client = await connected(transport, { supportedProtocolVersions: [version] });
    expect(client.getNegotiatedProtocolVersion()).toBe(version);
    expect((await client.callTool({ name: "who" })).content[0].text).toBe("ann");
    const ways = [
      () => client.callTool({ name: "write" }, { onprogress() {} }),
      () => client.getPrompt({ name: "draft" }),
      () => client.readResource({ uri: "notes:///plan" }),
      () => client.subscribeResource({ uri: "notes:///plan" }),
    ];
    const headers = {
      "www-authenticate": expect.stringMatching(/error="insufficient_scope".*scope="write", resource_metadata=/),
    };
    for (const way of ways) await expect(way()).rejects.toMatchObject({ data: { status: 403, headers } });
    token = await key.sign({ scope: "write" });
    for (const way of ways) await way();
  },
);

test("HTTP+SSE carries the token, and keeps back what needs a scope", async () => {
  const { url } = await FRONTS.serveHttp({ auth: setUp().auth, sse: true });
  const client = await connected(new SSEClientTransport(url, { authProvider: { token: () => key.sign() } }));
  expect((await client.callTool({ name: "who" })).content[0].text).toBe("ann");
  await expect(client.callTool({ name: "write" })).rejects.toMatchObject({ data: { status: 403 } });
});

test("a server without sessions gives the 403 to a client of the handshake era", async () => {
  const { url, fetch } = FRONTS.createMcpHandler({ auth: setUp().auth, stateless: true });
  const transport = new StreamableHTTPClientTransport(url, { fetch, authProvider: { token: () => key.sign() } });
  const client = await connected(transport, { supportedProtocolVersions: [HANDSHAKE] });
  expect((await client.callTool({ name: "who" })).content[0].text).toBe("ann");
  await expect(client.callTool({ name: "write" })).rejects.toMatchObject({ data: { status: 403 } });
});
