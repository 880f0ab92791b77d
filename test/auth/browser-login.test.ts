import { mkdirSync, readdirSync, readFileSync, statSync, utimesSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { browserLogin } from "mcpgen/node";
import { expect, test, vi } from "vitest";
import { withFileLock } from "../../sdk/node/login/file-lock.js";
import { scratch } from "../support/files.js";
import { start } from "../support/processes.js";
import { connected, onLoopback } from "./world.js";

const PATIENT = { timeout: 60_000, interval: 20 };
const visit = async (url) => (await fetch(url)).text();

async function setUp() {
  const [here, directory] = [await onLoopback(), join(scratch(), "logins")];
  const provider = (options) => browserLogin({ directory, open: visit, ...options });
  const connect = (options) =>
    connected(new StreamableHTTPClientTransport(here.resource.url, { authProvider: provider(options) }));
  return { ...here, directory, provider, connect, file: () => join(directory, readdirSync(directory)[0]) };
}

test("one login is kept for its owner alone, until the logout", async () => {
  const { issuer, resource, directory, provider, connect, file } = await setUp();
  let page;
  await connect({ open: (url) => void (page = visit(url)), scope: "more" });
  expect(await page).toMatch(/You are logged in/);
  await connect();
  expect(issuer.logins).toMatchObject([{ scope: "more read" }]);
  expect([readdirSync(directory).length, JSON.parse(readFileSync(file(), "utf8")).version]).toEqual([1, 1]);
  if (process.platform !== "win32")
    expect([directory, file()].map((path) => statSync(path).mode & 0o777)).toEqual([0o700, 0o600]);
  await provider().logout(resource.url);
  await connect();
  expect(issuer.logins).toHaveLength(2);
});

test("requests without the state do not end the login, and the port is freed after it", async () => {
  const { connect } = await setUp();
  let callback;
  async function open(url) {
    callback = url.searchParams.get("redirect_uri");
    for (const query of ["", "?code=x", "?error=access_denied&state=x"])
      expect((await fetch(callback + query)).status).toBe(400);
    await visit(url);
  }
  await connect({ open });
  await expect(fetch(callback)).rejects.toThrow();
});

test("a login that nobody makes, or that cannot be shown, fails", async () => {
  const { connect } = await setUp();
  await expect(connect({ open() {}, loginTimeout: 20 })).rejects.toThrow(/loginTimeout/);
  await expect(connect({ open: () => Promise.reject(new Error("No display")) })).rejects.toThrow("No display");
});

test("after a login that never ended, the client registers anew, unless a refresh token needs it", async () => {
  const { issuer, connect } = await setUp();
  const neverEnding = { open() {}, loginTimeout: 20 };
  await expect(connect(neverEnding)).rejects.toThrow(/loginTimeout/);
  await connect();
  expect(issuer.registrations).toHaveLength(2);
  await expect((await connect(neverEnding)).callTool({ name: "write" })).rejects.toThrow(/loginTimeout/);
  issuer.expire();
  await connect(neverEnding);
  expect(issuer.grantsOf("refresh_token")).toHaveLength(1);
});

test("a client that was registered by hand is held to its issuer in a later run, and its secret is not stored", async () => {
  const { issuer, resource, connect, file } = await setUp();
  const options = { clientId: "app", clientSecret: "hunter2" };
  await connect(options);
  expect([issuer.registrations, readFileSync(file(), "utf8").includes("hunter2")]).toEqual([[], false]);
  resource.issuer = (await onLoopback()).issuer;
  await expect(connect(options)).rejects.toMatchObject({ code: "issuer_mismatch" });
});

test.for([
  ['{"version":2}', /has format 2/],
  ['{"version":1,"tokens":{"access_token":"hunter2', /^(?!.*hunter2).*is damaged/],
  ["null", /is damaged/],
  ['{"version":1,"client":"x"}', /is damaged/],
])("the file %s is named and left as it is", async ([text, message]) => {
  const { connect, file } = await setUp();
  await connect();
  writeFileSync(file(), text);
  await expect(connect()).rejects.toThrow(message);
  expect(readFileSync(file(), "utf8")).toBe(text);
});

test("the lock of a process that died is broken, and one caller holds it at a time", async () => {
  const lock = join(scratch(), "lock");
  mkdirSync(lock);
  writeFileSync(join(lock, "dead"), "");
  utimesSync(join(lock, "dead"), 1, 1);
  let inside = 0;
  const work = () => (inside++, new Promise((resolve) => setTimeout(() => resolve(inside--), 5)));
  expect(await Promise.all([1, 2, 3, 4].map(() => withFileLock(lock, work)))).toEqual([1, 1, 1, 1]);
});

test("processes that share the store spend each refresh token once", async () => {
  const { issuer, resource } = await onLoopback();
  const env = { ...process.env, XDG_CONFIG_HOME: scratch(), BROWSER: "mcpgen-no-such-browser" };
  const launch = () => start(process.execPath, ["test/programs/login-client.js", resource.url], { env });
  const all = [launch()];
  await visit(await vi.waitUntil(() => /http:\S+(?=\n)/.exec(all[0].stderr)?.[0], PATIENT));
  await vi.waitUntil(() => all[0].stdout, PATIENT);
  all.push(launch(), launch());
  await vi.waitUntil(() => all.every(({ stdout }) => stdout), PATIENT);
  for (let round = 1; round <= 3; round++) {
    issuer.expire();
    for (const { child } of all) child.stdin.write("open\n");
    await vi.waitUntil(() => all.every(({ stdout }) => stdout.match(/called/g)?.length === round), PATIENT);
  }
  for (const { child } of all) child.stdin.end();
  expect(await Promise.all(all.map(({ exited }) => exited))).toEqual([0, 0, 0]);
  expect([issuer.logins.length, issuer.grantsOf("refresh_token").length]).toEqual([1, 3]);
  expect(readdirSync(join(env.XDG_CONFIG_HOME, "mcpgen/oauth"))).toHaveLength(1);
});
