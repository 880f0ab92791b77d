import assert from "node:assert/strict";
import { after, test } from "node:test";
import * as two from "@modelcontextprotocol/client";
import { UnauthorizedError } from "@modelcontextprotocol/sdk/client/auth.js";
import { Client } from "@modelcontextprotocol/sdk/client/index.js";
import { StreamableHTTPClientTransport } from "@modelcontextprotocol/sdk/client/streamableHttp.js";
import { InvalidTokenError } from "@modelcontextprotocol/sdk/server/auth/errors.js";
import { requireBearerAuth } from "@modelcontextprotocol/sdk/server/auth/middleware/bearerAuth.js";
import { mcpAuthMetadataRouter } from "@modelcontextprotocol/sdk/server/auth/router.js";
import { McpServer } from "@modelcontextprotocol/sdk/server/mcp.js";
import { StreamableHTTPServerTransport } from "@modelcontextprotocol/sdk/server/streamableHttp.js";
import express from "express";
import { createRemoteJWKSet, jwtVerify } from "jose";
import * as ours from "../../dist/sdk/client.js";
import { browserLogin } from "../../dist/sdk/node.js";
import { connect, INFO, logIn, scratch, SERVICE, site, startBrowser, startIssuer, startServer, who } from "./stage.js";

const newPage = await startBrowser();

/** A provider as the official SDK has its users write it, and the query of its next redirect. */
async function handWritten() {
  const [store, redirect] = [{}, Promise.withResolvers()];
  const { origin } = await site((request, response) => {
    redirect.resolve(new URL(request.url, origin).searchParams);
    response.end();
  });
  const provider = {
    redirectUrl: `${origin}/callback`,
    clientMetadata: { redirect_uris: [`${origin}/callback`], token_endpoint_auth_method: "none" },
    clientInformation: () => store.client,
    saveClientInformation: (client) => void (store.client = client),
    tokens: () => store.tokens,
    saveTokens: (tokens) => void (store.tokens = tokens),
    codeVerifier: () => store.verifier,
    saveCodeVerifier: (verifier) => void (store.verifier = verifier),
    async redirectToAuthorization(url) {
      const page = await newPage();
      await page.goto(url.href);
      await logIn(page);
    },
  };
  return { provider, redirect: redirect.promise };
}

for (const [name, sdk, answerIn] of [
  [
    "the official client 1.x",
    { Client, StreamableHTTPClientTransport, UnauthorizedError },
    (query) => query.get("code"),
  ],
  ["the official client 2.x", two, (query) => query],
  ["our client, with the same program as 1.x,", ours, (query) => query.get("code")],
]) {
  test(`${name} logs in to our server`, async () => {
    const [url, { provider, redirect }] = [new URL(await startServer(await startIssuer())), await handWritten()];
    const transport = () => new sdk.StreamableHTTPClientTransport(url, { authProvider: provider });
    const [first, client] = [transport(), new sdk.Client(INFO)];
    after(() => client.close());
    await assert.rejects(new sdk.Client(INFO).connect(first, { timeout: 300_000 }), sdk.UnauthorizedError);
    await first.finishAuth(answerIn(await redirect));
    await client.connect(transport());
    assert.equal((await who(client)).subject, "ann");
  });
}

test("the official SDK's own providers work in our client, also with its DPoP", async () => {
  const issuer = await startIssuer();
  const url = await startServer(issuer, { dpop: { required: true } });
  // Its own Basic header is never made, so the odd signs of the secret are no trouble.
  const provider = new two.ClientCredentialsProvider({ ...SERVICE, expectedIssuer: issuer.origin });
  const session = await two.DpopSession.create();
  const caller = await who(await connect(url, Object.assign(provider, { dpop: () => session })));
  assert.deepEqual([caller.clientId, caller.extra.cnf.jkt], ["service", session.thumbprint]);
});

test("our client logs in to a server on the official SDK", async () => {
  const [issuer, app] = [await startIssuer(), express()];
  const url = new URL("/mcp", (await site(app)).origin);
  const oauthMetadata = await (await fetch(`${issuer.origin}/.well-known/openid-configuration`)).json();
  const keys = createRemoteJWKSet(new URL(oauthMetadata.jwks_uri));
  async function verifyAccessToken(token) {
    const { payload } = await jwtVerify(token, keys, { audience: url.href }).catch(() => {
      throw new InvalidTokenError("Not valid");
    });
    return {
      token,
      clientId: payload.client_id,
      scopes: payload.scope.split(" "),
      expiresAt: payload.exp,
      extra: payload,
    };
  }
  app.use(mcpAuthMetadataRouter({ oauthMetadata, resourceServerUrl: url, scopesSupported: ["read"] }));
  app.post("/mcp", requireBearerAuth({ verifier: { verifyAccessToken } }), async (request, response) => {
    const [server, transport] = [new McpServer(INFO), new StreamableHTTPServerTransport({})];
    server.registerTool("who", {}, ({ authInfo }) => ({ content: [{ type: "text", text: JSON.stringify(authInfo) }] }));
    await server.connect(transport);
    await transport.handleRequest(request, response);
  });
  async function open(address) {
    const page = await newPage();
    await page.goto(address.href);
    await logIn(page);
  }
  const client = await connect(url, browserLogin({ directory: scratch(), open }));
  assert.equal((await who(client)).extra.sub, "ann");
});
