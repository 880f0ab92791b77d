import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { ClientCredentialsProvider } from "../../dist/sdk/auth.js";
import { browserLogin } from "../../dist/sdk/node.js";
import { connect, logIn, scratch, SERVICE, startBrowser, startIssuer, startServer, who } from "./stage.js";

const newPage = await startBrowser();

function user(options) {
  const self = { logins: 0, directory: scratch() };
  async function open(url) {
    self.logins++;
    self.page = await newPage();
    await self.page.goto(url.href);
    await (self.act ?? logIn)(self.page);
  }
  const stored = () => JSON.parse(readFileSync(join(self.directory, readdirSync(self.directory)[0]), "utf8"));
  return Object.assign(self, { stored, provider: () => browserLogin({ directory: self.directory, open, ...options }) });
}

for (const version of ["2025-11-25", "2026-07-28"]) {
  test(`login, call and step-up on ${version}`, async () => {
    const [url, ann] = [await startServer(await startIssuer()), user()];
    const client = await connect(url, ann.provider(), { supportedProtocolVersions: [version] });
    await ann.page.getByText("You are logged in").waitFor();
    assert.equal(client.getNegotiatedProtocolVersion(), version);
    assert.partialDeepStrictEqual(await who(client), { subject: "ann", scopes: ["read"], extra: { aud: url } });
    const { clientId } = await who(client);
    await client.callTool({ name: "write" });
    assert.equal((await who(client)).clientId, clientId);
    assert.deepEqual((await who(await connect(url, ann.provider()))).scopes.sort(), ["read", "write"]);
    assert.equal(ann.logins, 2);
  });
}

test("a user who cancels is an error that says so", async () => {
  const [url, ann] = [await startServer(await startIssuer()), user()];
  ann.act = (page) => page.getByText("Cancel").click({ noWaitAfter: true });
  await assert.rejects(connect(url, ann.provider()), { name: "OAuthError", code: "access_denied" });
});

test("an expired token is refreshed once for many calls, with a refresh token that rotates", async () => {
  const issuer = await startIssuer();
  const [url, ann] = [await startServer(issuer), user()];
  issuer.tokenSeconds = 8;
  const client = await connect(url, ann.provider());
  const { expiresAt } = await who(client);
  const [before, { refresh_token }] = [issuer.grants.length, ann.stored().tokens];
  issuer.tokenSeconds = 600;
  await sleep(expiresAt * 1000 - Date.now() + 50);
  await Promise.all(Array.from({ length: 10 }, () => who(client)));
  assert.deepEqual([issuer.grants.slice(before), ann.logins], [["refresh_token"], 1]);
  assert.notEqual(ann.stored().tokens.refresh_token, refresh_token);
});

test("a revoked opaque token is refused at once, and the user logs in again", async () => {
  const issuer = await startIssuer({ format: "opaque" });
  const [url, ann] = [await startServer(issuer, { introspection: SERVICE }), user()];
  const client = await connect(url, ann.provider());
  const { tokens, client: registered } = ann.stored();
  const statusWith = async (token) => (await fetch(url, { headers: { authorization: `Bearer ${token}` } })).status;
  assert.deepEqual([await statusWith(tokens.access_token), await statusWith(tokens.refresh_token)], [405, 401]);
  const body = new URLSearchParams({ client_id: registered.client_id, token: tokens.refresh_token });
  assert.equal((await fetch(`${issuer.origin}/token/revocation`, { method: "POST", body })).status, 200);
  assert.equal(await statusWith(tokens.access_token), 401);
  assert.deepEqual([(await who(client)).subject, ann.logins], ["ann", 2]);
});

test("after a key rotation the new tokens work, and the old ones are replaced", async () => {
  const issuer = await startIssuer();
  const url = await startServer(issuer);
  const service = () => connect(url, new ClientCredentialsProvider({ ...SERVICE, expectedIssuer: issuer.origin }));
  const early = await service();
  const { token } = await who(early);
  issuer.rotateKey();
  assert.equal((await who(await service())).clientId, "service");
  assert.notEqual((await who(early)).token, token);
});

for (const format of ["jwt", "opaque"]) {
  test(`DPoP with nonces and ${format} tokens, whose key outlives the program`, async () => {
    const issuer = await startIssuer({
      format,
      dPoP: { enabled: true, nonceSecret: randomBytes(32), requireNonce: () => true },
    });
    const url = await startServer(issuer, { introspection: SERVICE, dpop: { required: true } });
    const ann = user({ dpop: true });
    const { token, extra } = await who(await connect(url, ann.provider()));
    assert.equal(typeof extra.cnf.jkt, "string");
    for (const scheme of ["Bearer", "DPoP"])
      assert.equal((await fetch(url, { headers: { authorization: `${scheme} ${token}` } })).status, 401);
    assert.deepEqual([(await who(await connect(url, ann.provider()))).token, ann.logins], [token, 1]);
  });
}
