// A real authorization server, MCP servers that trust it, and a user in Chromium. All of it is on loopback.
import { generateKeyPairSync, randomUUID } from "node:crypto";
import { once } from "node:events";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { after } from "node:test";
import Provider from "oidc-provider";
import { chromium } from "playwright-core";
import { resourceServer } from "../../dist/sdk/auth.js";
import { Client, StreamableHTTPClientTransport } from "../../dist/sdk/client.js";
import { toNodeHandler } from "../../dist/sdk/node.js";
import { McpServer } from "../../dist/sdk/server.js";

export const INFO = { name: "test", version: "1" };
export const SERVICE = { clientId: "service", clientSecret: "a secret+with/odd=signs" };

/** Listens until the test ends. Its `handler` may be set once its origin is known. */
export async function site(handler) {
  const self = { handler };
  const server = createServer((request, response) => self.handler(request, response));
  await once(server.listen(0, "127.0.0.1"), "listening");
  after(() => void server.close().closeAllConnections());
  return Object.assign(self, { origin: `http://127.0.0.1:${server.address().port}` });
}

export function scratch() {
  const folder = mkdtempSync(join(tmpdir(), "mcpgen-oauth-"));
  after(() => rmSync(folder, { recursive: true, force: true }));
  return folder;
}

function newKey() {
  return {
    ...generateKeyPairSync("rsa", { modulusLength: 2048 }).privateKey.export({ format: "jwk" }),
    kid: randomUUID(),
  };
}

export async function startIssuer({ format = "jwt", dPoP = { enabled: true } } = {}) {
  const issuer = Object.assign(await site(), { grants: [], tokenSeconds: 600 });
  const service = { client_id: SERVICE.clientId, client_secret: SERVICE.clientSecret };
  const resourceInfo = () => ({ scope: "read write", accessTokenFormat: format, accessTokenTTL: issuer.tokenSeconds });
  issuer.rotateKey = () => {
    const provider = new Provider(issuer.origin, {
      clients: [{ ...service, grant_types: ["client_credentials"], redirect_uris: [], response_types: [] }],
      jwks: { keys: [newKey()] },
      cookies: { keys: ["for these tests"] },
      scopes: ["openid", "offline_access", "read", "write"],
      clientBasedCORS: () => true,
      rotateRefreshToken: true,
      findAccount: (_, accountId) => ({ accountId, claims: () => ({ sub: accountId }) }),
      features: {
        dPoP,
        clientCredentials: { enabled: true },
        introspection: { enabled: true, allowedPolicy: () => true },
        registration: { enabled: true },
        revocation: { enabled: true },
        resourceIndicators: { enabled: true, getResourceServerInfo: resourceInfo },
      },
    });
    provider.on("grant.success", ({ oidc }) => issuer.grants.push(oidc.params.grant_type));
    issuer.handler = provider.callback();
  };
  issuer.rotateKey();
  return issuer;
}

/** Its tool `who` gives the caller, and `write` needs that scope. */
export async function startServer(issuer, options) {
  const self = await site();
  const server = new McpServer(INFO);
  server.registerTool("who", {}, (...given) => ({
    content: [{ type: "text", text: JSON.stringify(given.at(-1).authInfo) }],
  }));
  server.registerTool("write", { scopes: ["write"] }, () => ({ content: [] }));
  const url = `${self.origin}/mcp`;
  const auth = resourceServer({ resource: url, issuer: issuer.origin, requiredScopes: ["read"], ...options });
  self.handler = toNodeHandler(server, { auth, cors: true });
  after(() => self.handler.close());
  return url;
}

export async function connect(url, authProvider, options) {
  const client = new Client(INFO, options);
  after(() => client.close());
  await client.connect(new StreamableHTTPClientTransport(url, { authProvider }));
  return client;
}

export const who = async (client) => JSON.parse((await client.callTool({ name: "who" })).content[0].text);

export async function startBrowser() {
  const onPath = process.env.PATH.split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find((path) => existsSync(path));
  if (!executablePath) throw new Error("Install Chromium, or name it in CHROMIUM");
  const quiet = ["gpu", "quic", "background-networking", "component-update", "sync"].map((name) => `--disable-${name}`);
  const args = [...quiet, "--no-first-run", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"];
  const browser = await chromium.launch({ executablePath, args });
  after(() => browser.close());
  return async function newPage() {
    const context = await browser.newContext();
    context.setDefaultTimeout(120_000);
    // The login page asks for a web font.
    await context.route(
      ({ hostname }) => hostname !== "127.0.0.1",
      (route) => route.abort(),
    );
    after(() => context.close());
    return context.newPage();
  };
}

/** Fills in the login form that `page` shows, and agrees. */
export async function logIn(page) {
  await page.fill("[name=login]", "ann");
  await page.fill("[name=password]", "any");
  await page.click("button[type=submit]");
  await page.getByRole("button", { name: "Continue" }).click({ noWaitAfter: true });
}
