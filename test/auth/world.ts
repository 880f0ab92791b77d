// An MCP server and authorization servers that exist only behind an injected `fetch`, or on loopback.
import { createHash, randomUUID } from "node:crypto";
import { getRequestListener } from "@hono/node-server";
import { Client, StreamableHTTPClientTransport, UnauthorizedError } from "mcpgen/client";
import { createMcpHandler, McpServer } from "mcpgen/server";
import { expect, onTestFinished } from "vitest";
import { mount } from "../support/http.js";

export const INFO = { name: "test", version: "1" };
export const json = (body, status = 200, headers = {}) => Response.json(body, { status, headers });
const missing = () => new Response("Not found", { status: 404 });

/** Rotates refresh tokens, and takes each once. `routes` replaces what it serves at a path. */
export function fakeIssuer(url) {
  const issuer = { url, grants: [], logins: [], registrations: [], live: new Map(), routes: {}, metadata: {} };
  const [codes, refreshable] = [new Map(), new Map()];
  const issue = (scope = "") => {
    const [access_token, refresh_token] = [`access-${randomUUID()}`, `refresh-${randomUUID()}`];
    scope = issuer.narrow?.(scope) ?? scope;
    issuer.live.set(access_token, scope.split(" "));
    refreshable.set(refresh_token, scope);
    return json({ access_token, refresh_token, token_type: "Bearer", scope });
  };
  const own = {
    "/.well-known/oauth-authorization-server": () =>
      json({
        issuer: issuer.url,
        authorization_endpoint: `${issuer.url}/authorize`,
        token_endpoint: `${issuer.url}/token`,
        registration_endpoint: `${issuer.url}/register`,
        response_types_supported: ["code"],
        code_challenge_methods_supported: ["S256"],
        authorization_response_iss_parameter_supported: true,
        ...issuer.metadata,
      }),
    async "/register"(request) {
      issuer.registrations.push(await request.json());
      return json({ ...issuer.registrations.at(-1), client_id: randomUUID(), client_secret: `secret-${randomUUID()}` });
    },
    "/authorize": (request) =>
      Response.redirect(`${new URL(request.url).searchParams.get("redirect_uri")}?${issuer.approve(request.url)}`),
    async "/token"(request) {
      const grant = Object.fromEntries(new URLSearchParams(await request.text()));
      issuer.grants.push({ ...grant, authorization: request.headers.get("authorization") });
      if (grant.grant_type === "refresh_token") {
        const scope = refreshable.get(grant.refresh_token);
        return refreshable.delete(grant.refresh_token) ? issue(scope) : json({ error: "invalid_grant" }, 400);
      }
      if (grant.grant_type !== "authorization_code") return issue(grant.scope);
      const login = codes.get(grant.code);
      const challenge = createHash("sha256").update(grant.code_verifier).digest("base64url");
      return login?.code_challenge === challenge ? issue(login.scope) : json({ error: "invalid_grant" }, 400);
    },
  };
  return Object.assign(issuer, {
    own,
    fetch: (request) => ({ ...own, ...issuer.routes })[new URL(request.url).pathname]?.(request) ?? missing(),
    /** The query of the redirect, once the user has agreed. */
    approve(page) {
      const [code, login] = [randomUUID(), Object.fromEntries(new URL(page).searchParams)];
      codes.set(code, login);
      issuer.logins.push(login);
      return new URLSearchParams({ code, state: login.state, iss: issuer.url });
    },
    grantsOf: (type) => issuer.grants.filter(({ grant_type }) => grant_type === type),
    expire: () => issuer.live.clear(),
    revoke: () => [issuer.live, refreshable].forEach((tokens) => tokens.clear()),
  });
}

/** The tool `open` needs any token, and the tools `write` and `admin` the scope of their name. */
export function fakeResource(url, issuer) {
  const server = new McpServer(INFO);
  for (const name of ["open", "write", "admin"]) server.registerTool(name, {}, () => ({ content: [] }));
  const handler = createMcpHandler(server, { allowedHosts: "*" });
  onTestFinished(() => handler.close());
  const resource = { url, issuer, calls: [], metadata: {}, challenge: 'Bearer scope="read"' };
  resource.fetch = async (request) => {
    if (request.url.includes("/.well-known/oauth-protected-resource"))
      return json({ resource: resource.url, authorization_servers: [resource.issuer.url], ...resource.metadata });
    const tool = request.method === "POST" ? (await request.clone().json()).params?.name : undefined;
    if (tool) resource.calls.push(tool);
    const scopes = resource.issuer.live.get(request.headers.get("authorization")?.split(" ")[1]);
    if (!scopes) return json({}, 401, { "www-authenticate": resource.challenge });
    if (!tool || tool === "open" || scopes.includes(tool)) return handler.fetch(request);
    return json({}, 403, { "www-authenticate": `Bearer error="insufficient_scope", scope="${tool}"` });
  };
  return resource;
}

/** Nothing leaves the process: a request to any other host is noted, and gets a 404. */
export function world(url = "https://mcp.example.com/mcp") {
  const issuer = fakeIssuer("https://login.example.com");
  const resource = fakeResource(url, issuer);
  const [sites, seen] = [[issuer, resource], []];
  async function fetch(target, init) {
    const request = new Request(target, init);
    seen.push({ url: request.url, text: `${[...request.headers]} ${await request.clone().text()}` });
    return sites.find((site) => new URL(site.url).origin === new URL(target).origin)?.fetch(request) ?? missing();
  }
  const transport = (authProvider, at = url) => new StreamableHTTPClientTransport(at, { fetch, authProvider });
  return { issuer, resource, sites, seen, fetch, transport, connect: (...given) => connected(transport(...given)) };
}

export async function onLoopback() {
  const serve = async (site, path) => {
    const url = await mount(getRequestListener((request) => site.fetch(request), { overrideGlobalObjects: false }));
    return Object.assign(site, { url: url.origin + path });
  };
  const issuer = await serve(fakeIssuer(), "");
  return { issuer, resource: await serve(fakeResource(undefined, issuer), "/mcp") };
}

export async function connected(transport, options) {
  const client = new Client(INFO, options);
  onTestFinished(() => client.close());
  await client.connect(transport);
  return client;
}

/** As the official SDK's documentation has users write it. */
export function handWritten(extra = {}, store = {}) {
  return {
    store,
    pages: [],
    redirectUrl: "http://localhost:8090/callback",
    clientMetadata: { client_name: "Test", redirect_uris: ["http://localhost:8090/callback"] },
    clientInformation: () => store.client,
    saveClientInformation: (client) => void (store.client = client),
    tokens: () => store.tokens,
    saveTokens: (tokens) => void (store.tokens = tokens),
    saveCodeVerifier: (verifier) => void (store.verifier = verifier),
    codeVerifier: () => store.verifier,
    invalidateCredentials: (which) => void delete store[which],
    redirectToAuthorization(url) {
      this.pages.push(url);
    },
    ...extra,
  };
}

/** A provider whose user agrees to every login at once. */
export function agreeing({ resource }, extra, store) {
  const provider = handWritten(
    { waitForRedirect: async () => resource.issuer.approve(provider.pages.at(-1)), ...extra },
    store,
  );
  return provider;
}

/** Connects until the user is sent to log in, and gives that transport and the redirect that would come. */
export async function begin(here, provider) {
  const transport = here.transport(provider);
  await expect(connected(transport)).rejects.toThrow(UnauthorizedError);
  return { transport, redirect: here.issuer.approve(provider.pages.at(-1)) };
}
