import { calculateJwkThumbprint, SignJWT, UnsecuredJWT } from "jose";
import { DpopSession } from "mcpgen/auth";
import { expect, test, vi } from "vitest";
import { claimsWith, ISSUER, key, METADATA_URL, now, otherKey, RESOURCE, setUp } from "./signing-issuer.js";
import { json } from "./world.js";

test("a good JWT gives the caller, with the scopes that its own imply", async () => {
  const { admit, issuer } = setUp({ impliedScopes: { admin: ["write"], write: ["read"] }, requiredScopes: ["read"] });
  const token = await key.sign({ scope: "admin constructor", aud: ["x", `${RESOURCE}/`], team: "blue" });
  const scopes = ["admin", "constructor", "write", "read"];
  for (const scheme of ["Bearer", "bearer"])
    expect(await admit(`${scheme} ${token}`)).toMatchObject({
      token,
      clientId: "app",
      subject: "ann",
      scopes,
      extra: { team: "blue" },
    });
  expect(issuer.asked).toHaveLength(2);
});

test.for([
  ["another audience", () => key.sign({ aud: "https://mcp.example.com/other" })],
  ["no audience", () => key.sign({ aud: undefined })],
  ["another issuer", () => key.sign({ iss: `${ISSUER}/` })],
  ["no issuer", () => key.sign({ iss: undefined })],
  ["an expiry that has passed", () => key.sign({ exp: now() - 1 })],
  ["no expiry", () => key.sign({ exp: undefined })],
  ["a start to come", () => key.sign({ nbf: now() + 600 })],
  ["another key", () => otherKey.sign({}, { kid: "one" })],
  ["no signature", () => new UnsecuredJWT(claimsWith()).encode()],
  ["a shared secret", () => new SignJWT(claimsWith()).setProtectedHeader({ alg: "HS256" }).sign(new Uint8Array(32))],
  ["a binding to a key", () => key.sign({ cnf: { jkt: "x" } })],
  ["a binding to a certificate", () => key.sign({ cnf: { "x5t#S256": "x" } })],
  ["no JSON", () => "eyJ.a.b"],
  ["no form at all", () => "opaque"],
])("a token with %s is a 401", async ([, make]) => {
  const { status, headers } = await setUp().admit(`Bearer ${await make()}`);
  expect([status, headers["www-authenticate"]]).toEqual([
    401,
    expect.stringMatching(/^Bearer error="invalid_token", .*resource_metadata=/),
  ]);
});

test("the challenges say what is needed", async () => {
  const { admit } = setUp({ requiredScopes: ["read", "write"] });
  const rest = `scope="read write", resource_metadata="${METADATA_URL}"`;
  for (const header of [undefined, "Basic eDp5"])
    expect(await admit(header)).toMatchObject({ status: 401, headers: { "www-authenticate": `Bearer ${rest}` } });
  expect((await admit("Bearer a b")).status).toBe(400);
  const { status, headers } = await admit(`Bearer ${await key.sign()}`);
  expect([status, headers["www-authenticate"]]).toEqual([
    403,
    expect.stringMatching(`^Bearer error="insufficient_scope", .*${rest}$`),
  ]);
});

test("a new key is taken at once, and unknown keys cost one request", async () => {
  const { issuer, status } = setUp();
  expect(await status(key.sign())).toBe(200);
  issuer.keys = [otherKey.jwk];
  const tokens = await Promise.all([otherKey.sign(), key.sign({}, { kid: "a" }), key.sign({}, { kid: "b" })]);
  expect(await Promise.all(tokens.map(status))).toEqual([200, 401, 401]);
  expect(issuer.asked.filter((path) => path === "/keys")).toHaveLength(2);
});

test("a token that names no key is tried with each", async () => {
  const { issuer, status } = setUp();
  issuer.keys.push(otherKey.jwk);
  expect(await status(otherKey.sign({}, { kid: undefined }))).toBe(200);
  expect(await status(otherKey.sign({ exp: 1 }, { kid: undefined }))).toBe(401);
});

test.for([
  () => Promise.reject(new TypeError("fetch failed")),
  () => new Response("Down", { status: 500 }),
  () => json({ error: "invalid_client" }, 401),
  () => new Response("<html>"),
])("an issuer that fails is a 503 until it is back", async (down) => {
  const introspection = { clientId: "rs", clientSecret: "s" };
  const { issuer, status } = setUp({ introspection });
  issuer.down = down;
  expect([await status(key.sign()), await status("opaque")]).toEqual([503, 503]);
  issuer.down = undefined;
  expect(await status("opaque")).toBe(401);
  issuer.down = down;
  expect([await status(key.sign()), await status("opaque"), issuer.reported.length]).toEqual([503, 503, 4]);
  issuer.down = undefined;
  expect(await status(key.sign())).toBe(200);
});

test.for([
  [{}, 200],
  [{ active: false }, 401],
  [{ aud: undefined }, 401],
  [{ iss: "https://other.example.com" }, 401],
  [{ exp: 1 }, 401],
  [{ token_type: "refresh_token" }, 401],
  [{ active: "true" }, 503],
])("introspection that says %o is a %i", async ([change, expected]) => {
  const { issuer, status } = setUp({ introspection: { clientId: "rs", clientSecret: "s" } });
  issuer.opaque.abc = claimsWith({ active: true, ...change });
  expect(await status("abc")).toBe(expected);
});

const caller = { clientId: "app", expiresAt: now() + 600, resource: new URL(RESOURCE) };

test.for([
  [() => caller, 200],
  [() => undefined, 401],
  [() => ({ ...caller, resource: "https://other.example.com" }), 401],
  [() => ({ ...caller, expiresAt: 1 }), 401],
  [() => ({ ...caller, expiresAt: NaN }), 401],
  [() => Promise.reject(Object.assign(new Error("No"), { errorCode: "invalid_token" })), 401],
  [() => ({ ...caller, resource: undefined }), 503],
  [() => Promise.reject(new Error("The database is down")), 503],
])("the user's verifier %s is a %i", async ([verifyAccessToken, expected]) => {
  expect(await setUp({ verifier: { verifyAccessToken } }).status("abc")).toBe(expected);
});

test("a bound token needs its own proof for this request, and a proof works once", async () => {
  const { admit } = setUp();
  const session = await DpopSession.create({ privateJwk: otherKey.privateJwk });
  const accessToken = await key.sign({ cnf: { jkt: await calculateJwkThumbprint(otherKey.jwk) } });
  const request = { htm: "POST", htu: RESOURCE, accessToken };
  const proof = await session.buildProof(request);
  const twice = await Promise.all([1, 2].map(() => admit(`DPoP ${accessToken}`, proof)));
  expect(twice.map(({ status = 200 }) => status).sort()).toEqual([200, 401]);
  vi.setSystemTime(Date.now() - 120_000);
  const stale = await session.buildProof(request).finally(() => vi.useRealTimers());
  const changes = [{ htm: "GET" }, { htu: "https://other.example.com/mcp" }, { accessToken: "other" }];
  const wrong = await Promise.all([
    ...changes.map((change) => session.buildProof({ ...request, ...change })),
    (await DpopSession.create()).buildProof(request),
  ]);
  for (const bad of [...wrong, stale, undefined, `${await session.buildProof(request)}, ${proof}`])
    expect((await admit(`DPoP ${accessToken}`, bad)).headers["www-authenticate"]).toMatch(
      /^DPoP error="invalid_dpop_proof"/,
    );
  expect((await admit(`Bearer ${accessToken}`, await session.buildProof(request))).status).toBe(401);
  const shared = setUp({ dpop: { claimProof: async () => false, required: true } });
  expect((await shared.admit(`DPoP ${accessToken}`, await session.buildProof(request))).message).toMatch(/used before/);
  expect(await shared.status(key.sign())).toBe(401);
});

test.for([
  { resource: "/mcp" },
  { issuer: "http://login.example.com" },
  { algorithms: ["none"] },
  { requiredScopes: ['a"'] },
])("the option %o is refused at once", (option) => expect(() => setUp(option)).toThrow(Object.keys(option)[0]));

test("an issuer that was given with another final slash than its own is named to the operator", async () => {
  const { issuer, status } = setUp({ issuer: `${ISSUER}/` });
  expect(await status(key.sign())).toBe(503);
  expect(issuer.reported[0].message).toContain(`issuer must be "${ISSUER}"`);
});
