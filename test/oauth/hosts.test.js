// mcpgen/auth, bundled, where there is nothing of Node's.
import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import workerd from "workerd";
import { ClientCredentialsProvider } from "../../dist/sdk/auth.js";
import { connect, logIn, scratch, SERVICE, site, startBrowser, startIssuer, startServer, who } from "./stage.js";

function bundle(contents) {
  const stdin = { contents, resolveDir: fileURLToPath(new URL("../..", import.meta.url)) };
  return buildSync({
    stdin,
    bundle: true,
    format: "esm",
    platform: "browser",
    write: false,
    logLevel: "error",
    tsconfigRaw: "{}",
  }).outputFiles[0].text;
}

const PAGE = `
import { adaptOAuthProvider, UnauthorizedError } from "mcpgen/auth";
import { Client, StreamableHTTPClientTransport } from "mcpgen/client";
const read = (name) => () => JSON.parse(sessionStorage.getItem(name)) ?? undefined;
const save = (name) => (value) => sessionStorage.setItem(name, JSON.stringify(value));
const redirectUrl = location.origin + "/";
const authProvider = adaptOAuthProvider({
  redirectUrl,
  clientMetadata: { redirect_uris: [redirectUrl], token_endpoint_auth_method: "none" },
  clientInformation: () => ({ client_id: document.body.dataset.client }),
  tokens: read("tokens"), saveTokens: save("tokens"),
  codeVerifier: read("verifier"), saveCodeVerifier: save("verifier"),
  discoveryState: read("discovery"), saveDiscoveryState: save("discovery"),
  redirectToAuthorization: (url) => location.assign(url),
});
const transport = new StreamableHTTPClientTransport(document.body.dataset.server, { authProvider });
const client = new Client({ name: "page", version: "1" });
try {
  if (location.search) await transport.finishAuth(new URLSearchParams(location.search));
  await client.connect(transport);
  document.body.innerHTML = "<output></output>";
  document.body.firstChild.textContent = (await client.callTool({ name: "who" })).content[0].text;
} catch (error) {
  if (!(error instanceof UnauthorizedError)) throw error;
}`;

test("a web page logs in, though it is left and loaded again on the way", async () => {
  const issuer = await startIssuer();
  const [url, script] = [await startServer(issuer), bundle(PAGE)];
  const { origin } = await site((request, response) => {
    if (request.url === "/page.js") return response.writeHead(200, { "content-type": "text/javascript" }).end(script);
    response.writeHead(200, { "content-type": "text/html" });
    response.end(
      `<body data-server="${url}" data-client="${client_id}"><script type="module" src="/page.js"></script>`,
    );
  });
  // This issuer's registration endpoint sends no CORS headers, so a page cannot register itself.
  const body = JSON.stringify({ redirect_uris: [`${origin}/`], token_endpoint_auth_method: "none" });
  const headers = { "content-type": "application/json" };
  const { client_id } = await (await fetch(`${issuer.origin}/reg`, { method: "POST", headers, body })).json();
  const page = await (await startBrowser())();
  const failure = new Promise((_, reject) => page.on("pageerror", reject));
  const shown = page.goto(origin, { waitUntil: "commit" }).then(async () => {
    await logIn(page);
    return page.locator("output:not(:empty)").textContent();
  });
  assert.equal(JSON.parse(await Promise.race([shown, failure])).subject, "ann");
});

// Its tool asks another server who it is there, so the worker is a client too.
const worker = (settings) => `
import { ClientCredentialsProvider, resourceServer } from "mcpgen/auth";
import { Client, StreamableHTTPClientTransport } from "mcpgen/client";
import { createMcpHandler, McpServer } from "mcpgen/server";
const { issuer, upstream, service } = ${JSON.stringify(settings)};
const info = { name: "worker", version: "1" };
const server = new McpServer(info);
server.registerTool("who", {}, async () => {
  const client = new Client(info);
  const authProvider = new ClientCredentialsProvider({ ...service, dpop: true });
  await client.connect(new StreamableHTTPClientTransport(upstream, { authProvider }));
  return client.callTool({ name: "who" }).finally(() => client.close());
});
let handler;
export default {
  fetch(request) {
    const resource = new URL("/mcp", request.url);
    handler ??= createMcpHandler(server, { auth: resourceServer({ resource, issuer, requiredScopes: ["read"] }) });
    return handler.fetch(request);
  },
};`;

const CONFIG = `using Workerd = import "/workerd/workerd.capnp";
const config :Workerd.Config = (
  services = [
    (name = "main", worker = (modules = [(name = "main.js", esModule = embed "main.js")], compatibilityDate = "2025-01-01")),
    (name = "internet", network = (allow = ["local"])),
  ],
  sockets = [(name = "http", address = "127.0.0.1:0", http = (), service = "main")],
);`;

test("a worker on workerd is a resource server and a client, with DPoP", async () => {
  const [issuer, folder] = [await startIssuer(), scratch()];
  const upstream = await startServer(issuer, { dpop: { required: true } });
  writeFileSync(join(folder, "main.js"), bundle(worker({ issuer: issuer.origin, upstream, service: SERVICE })));
  writeFileSync(join(folder, "config.capnp"), CONFIG);
  const stdio = ["ignore", "inherit", "inherit", "pipe"];
  const child = spawn(workerd.default, ["serve", "config.capnp", "--control-fd=3"], { cwd: folder, stdio });
  after(() => child.kill("SIGKILL"));
  const [listening] = await once(child.stdio[3], "data", { signal: AbortSignal.timeout(120_000) });
  const url = `http://127.0.0.1:${JSON.parse(listening).port}/mcp`;
  const service = () => connect(url, new ClientCredentialsProvider({ ...SERVICE, dpop: true }));
  assert.equal((await who(await service())).extra.aud, upstream);
  issuer.rotateKey();
  const clients = await Promise.all([service(), service()]);
  assert.equal((await who(clients[1])).clientId, "service");
});
