import { inspect } from "node:util";
import { SSEClientTransport, StreamableHTTPClientTransport } from "mcpgen/client";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { connectOver, failure, HANDSHAKE, listening, serverWith } from "../support/peers.js";
import { eventually } from "../support/raw.js";
import { clientOf, mockServer, PATHS } from "./client-mock.js";

const redirecting = (status, location) =>
  mockServer({ any: (response) => response.writeHead(status, { location: String(location) }).end() });
const withPassword = (url) => String(url).replace("//", "//me:p%40ssword@");
const SECRETS = {
  headers: () => ({ "x-api-key": "secret-key" }),
  requestInit: { headers: { cookie: "secret-cookie" } },
  authProvider: { token: () => "secret-token" },
};

describe.for(PATHS)("through %s", ([, path]) => {
  test.for([301, 302, 303, 307, 308])("a %i keeps method and body, and secrets only in its origin", async (status) => {
    const other = await mockServer();
    const home = await mockServer({
      any: (response, { path }) =>
        response.writeHead(status, { location: path === "/mcp" ? "/mcp/" : other.url.href }).end(),
    });
    const client = await clientOf(home.url, { ...path, ...SECRETS });
    await client.ping();
    await eventually(() => expect(other.all("GET")).toHaveLength(1));
    await client.close();

    const credentials = { "x-api-key": "secret-key", cookie: "secret-cookie", authorization: "Bearer secret-token" };
    expect(home.all("ping")).toMatchObject(["/mcp", "/mcp/"].map((path) => ({ path, headers: credentials })));
    expect(other.all("DELETE")).toMatchObject([{ headers: { "mcp-session-id": "s1" } }]);
    expect(JSON.stringify(other.seen)).not.toContain("secret");
  });

  test("what has left the origin comes back without secrets, and a session's id stays with its issuer", async () => {
    const home = await mockServer({
      ping: (response, { path }) => path === "/mcp" && response.writeHead(307, { location: other.url.href }).end(),
    });
    const other = await redirecting(307, new URL("/back", home.url));
    await (await clientOf(withPassword(home.url), { ...path, headers: SECRETS.headers })).ping();
    const names = ({ headers }) => ["authorization", "x-api-key", "mcp-session-id"].filter((name) => name in headers);
    expect([...other.seen, home.all("ping")[1]].map(names)).toEqual([[], ["mcp-session-id"]]);
    expect(home.seen[0].headers.authorization).toBe(`Basic ${btoa("me:p@ssword")}`);
  });

  test("HTTP+SSE follows too, and posts to the stream's origin without secrets", async () => {
    const keys = [];
    const authenticate = ({ headers }) => (keys.push(headers.get("x-api-key")), { clientId: "a" });
    const home = await redirecting(302, (await listening(serverWith({}), { sse: true, authenticate })).url);
    await (await connectOver(new SSEClientTransport(home.url, { ...path, ...SECRETS }))).ping();
    expect([home.seen.length, new Set(keys)]).toEqual([1, new Set([null])]);
  });

  test.for([
    [{ redirectPolicy: "same-origin" }, undefined, 'redirectPolicy is "same-origin"'],
    [{ requestInit: { redirect: "error" } }, undefined, 'requestInit.redirect is "error"'],
    [{}, "/mcp", "20 redirects"],
    [{}, "data:,x", "leaves http: for data:"],
    [{}, "http://", "not a URL"],
  ])("a redirect is refused, and the error says why (%#)", async ([options, location, why]) => {
    const other = await mockServer();
    const { url } = await redirecting(308, location ?? other.url);
    for (const Transport of [StreamableHTTPClientTransport, SSEClientTransport]) {
      const connecting = connectOver(new Transport(url, { ...path, ...options }), { version: HANDSHAKE });
      await expect(connecting).rejects.toMatchObject(failure("HTTP_ERROR", why));
    }
    expect(other.seen).toEqual([]);
  });

  test.for([
    (response) => response.writeHead(401).end(),
    (response) => response.writeHead(400).end('{"jsonrpc":"2.0","error":{"code":-32602,"message":"No"}}'),
    (response) => response.writeHead(200).end("<html>Log in"),
    (response) => response.destroy(),
  ])("an error after a redirect names it, without its query (%#)", async (any) => {
    const other = await mockServer({ any });
    const home = await redirecting(302, `${other.url}?state=private`);
    await expect(clientOf(home.url, path)).rejects.toThrow(`redirect from ${home.url} to ${other.url})`);
  });

  test("an error holds no secret, even if the server quotes it", async () => {
    const { url } = await mockServer({
      any: (response, { headers, path }) =>
        response
          .writeHead(403, { "set-cookie": "secret-crumb" })
          .end(`Bad ${headers.authorization.split(" ")[1]} ${headers["x-api-key"]} ${path}`),
    });
    const error = await clientOf(`${url}?key=secret-query`, { ...path, ...SECRETS }).catch((error) => error);
    expect(error.message).toContain("403: Bad [hidden] [hidden] /mcp?key=[hidden]");
    expect(inspect(error, { depth: 9 })).not.toContain("secret-");
  });
});

test("what the user's own fetch adds stays in the origin, though that fetch sees every address", async () => {
  const other = await mockServer();
  const home = await redirecting(307, other.url);
  const origins = new Set();
  const adding = async (url, init) => {
    origins.add(url.origin);
    const headers = new Headers(init.headers);
    headers.set("authorization", "Bearer secret-token");
    headers.set("X-Api-Key", "secret-key");
    // The program's other requests to that address are its own affair.
    await fetch(url, { method: "PUT", headers: { "x-own": "yes" }, redirect: "manual" });
    return fetch(`${url}?key=secret-query`, { ...init, headers });
  };
  await (await clientOf(home.url, { fetch: adding })).ping();
  expect(origins).toEqual(new Set([home.url.origin, other.url.origin]));
  expect(home.all("ping")).toMatchObject([{ path: "/mcp?key=secret-query", headers: { "x-api-key": "secret-key" } }]);
  expect(other.all("ping")).toMatchObject([
    { headers: { "mcp-session-id": "s1", "content-type": "application/json" } },
  ]);
  expect(JSON.stringify(other.seen)).not.toMatch(/secret|mcpgen/);
  expect(other.all("PUT").every(({ headers }) => headers["x-own"])).toBe(true);
});

test("a fetch that sends requests to a gateway of its own keeps its headers for that one", async () => {
  const [gateway, home] = [await mockServer(), await redirecting(307, "http://server.invalid/")];
  const routing = (url, init) => {
    init.headers.set("x-gateway-key", "key");
    return fetch(url.origin === home.url.origin ? url : gateway.url, init);
  };
  await clientOf(home.url, { fetch: routing });
  expect(gateway.seen[0].headers["x-gateway-key"]).toBe("key");
  expect(JSON.stringify(gateway.seen)).not.toContain("mcpgen");
});

test("https is never left for http", async () => {
  const fetch = vi.fn(async () => new Response(null, { status: 307, headers: { location: "http://server.invalid/" } }));
  await expect(clientOf("https://server.invalid/", { fetch })).rejects.toThrow("leaves https: for http:");
  expect(fetch).toHaveBeenCalledOnce();
});

test("a bad address, a bad header and a failing fetch are named without their secrets", async () => {
  const fetch = (url) => Promise.reject(new Error(`request to ${url} failed`));
  for (const [url, options, cause] of [
    ["http://me:secret-word@", { fetch }, "Invalid URL"],
    ["http://server.invalid/", { fetch, headers: { key: "secret-\nkey" } }, 'header "key"'],
    ["http://server.invalid/?key=secret-query", { fetch }, "Cannot reach"],
  ]) {
    const error = await (async () => clientOf(url, options))().catch((error) => error);
    expect(error.message).toContain(cause);
    expect(inspect(error, { depth: 9 })).not.toContain("secret-");
  }
});

test.for([
  [{ headers: { authorization: "Bearer t" } }, undefined],
  [{ headers: { "x-api-key": "k" } }, "same-origin"],
  [{ redirectPolicy: "same-origin" }, "same-origin"],
])("where a redirect is hidden, as in a browser, only what may leave the origin does (%#)", async ([options, mode]) => {
  const { url } = await mockServer();
  const modes = new Set();
  const hiding = async (url, init) =>
    init.redirect === "manual" ? Response.error() : (modes.add(init.mode), fetch(url, init));
  await clientOf(url, { ...options, fetch: hiding });
  expect([...modes]).toEqual([mode]);
});

test("on a host where nothing can be taken off, the user's own fetch is not sent to another origin", async () => {
  const other = await mockServer();
  const home = await redirecting(307, other.url);
  globalThis.Deno = {};
  onTestFinished(() => delete globalThis.Deno);
  await expect(clientOf(home.url, { fetch: (url, init) => fetch(url, init) })).rejects.toThrow("your own fetch adds");
  expect(other.all("initialize")).toEqual([]);
});
