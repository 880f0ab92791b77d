import { chmodSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { toNodeHandler } from "mcpgen/node";
import { expect, onTestFinished, test, vi } from "vitest";
import { command } from "../support/command-line.js";
import { scratch } from "../support/files.js";
import { serverWith } from "../support/peers.js";

/** A server with one tool, and an authorization server that says yes to everyone. */
async function guardedServer(logins) {
  const server = serverWith({});
  server.registerTool("a", {}, () => {});
  const handle = toNodeHandler(server);
  const http = createServer((request, response) => {
    const { origin, pathname, searchParams } = new URL(request.url, `http://${request.headers.host}`);
    if (pathname === "/mcp")
      return request.headers.authorization === "Bearer t" ? handle(request, response) : response.writeHead(401).end();
    if (pathname === "/authorize") {
      logins.push(searchParams.get("client_id"));
      const location = `${searchParams.get("redirect_uri")}?code=c&state=${searchParams.get("state")}`;
      return response.writeHead(302, { location }).end();
    }
    const body = {
      "/.well-known/oauth-protected-resource/mcp": { resource: `${origin}/mcp`, authorization_servers: [origin] },
      "/.well-known/oauth-authorization-server": {
        issuer: origin,
        authorization_endpoint: `${origin}/authorize`,
        token_endpoint: `${origin}/token`,
        response_types_supported: ["code"],
        code_challenge_methods_supported: ["S256"],
      },
      "/token": { access_token: "t", token_type: "Bearer" },
    }[pathname];
    response.writeHead(body ? 200 : 404, { "content-type": "application/json" }).end(JSON.stringify(body ?? {}));
  });
  await new Promise((resolve) => http.listen(0, "127.0.0.1", resolve));
  onTestFinished(() => void http.close().closeAllConnections());
  return `http://127.0.0.1:${http.address().port}/mcp`;
}

test.skipIf(process.platform === "win32")("--url logs in once on a terminal, and nowhere else", async () => {
  const cwd = scratch({ "browser.mjs": `#!${process.execPath}\nawait fetch(process.argv[2]);` });
  chmodSync(join(cwd, "browser.mjs"), 0o755);
  vi.stubEnv("BROWSER", join(cwd, "browser.mjs")).stubEnv("XDG_CONFIG_HOME", cwd);
  onTestFinished(() => vi.unstubAllEnvs());
  const logins = [];
  const args = ["tools", "--url", await guardedServer(logins), "--out", "tools.ts", "--client-id", "mine"];

  expect(await command(args, { cwd })).toMatchObject({ code: 1, stderr: expect.stringContaining("pass --header") });
  expect((await command([...args, "--header", "Authorization: Bearer x"], { cwd, terminal: true })).code).toBe(1);
  expect(logins).toEqual([]);
  expect(await command(args, { cwd, terminal: true })).toMatchObject({ code: 0, stdout: "Wrote tools.ts: 1 tool.\n" });
  expect([(await command(args, { cwd, terminal: true })).code, logins]).toEqual([0, ["mine"]]);
});
