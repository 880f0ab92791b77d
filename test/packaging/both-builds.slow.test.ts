import { createRequire } from "node:module";
import { join } from "node:path";
import * as source from "mcpgen";
import { StreamableHTTPClientTransport } from "mcpgen/client";
import { describe, expect, onTestFinished, test } from "vitest";
import { z } from "zod";
import { root } from "../support/files.js";
import { connectOver, ERAS, failure, form, info, saidIn, says } from "../support/peers.js";
import { run } from "../support/processes.js";
import { librarySubpaths, subpaths } from "./entries.js";

const require = createRequire(join(root, "package.json"));
// Within the tests, an import leads to the source, which is as much another copy as the ES module build is.
const BUILDS = { import: (name) => import(name), require: async (name) => require(name) };
const CROSSINGS = [
  ["import", "require"],
  ["require", "import"],
];

function runAsCommonJs(script) {
  const flags = process.features.require_module ? ["--no-experimental-require-module"] : [];
  return run(process.execPath, [...flags, "--input-type=commonjs", "-e", script]);
}

test("require gives what import gives, where it cannot load an ES module", async () => {
  const script = `(async () => {
    const found = { required: {}, imported: {} };
    for (const name of ${JSON.stringify(subpaths.map((path) => `mcpgen${path}`))}) {
      found.required[name] = Object.keys(require(name)).sort();
      found.imported[name] = Object.keys(await import(name)).sort();
    }
    console.log(JSON.stringify(found));
  })()`;
  const { stdout, stderr } = await runAsCommonJs(script);
  expect(stderr).toBe("");
  const { required, imported } = JSON.parse(stdout);
  expect(required).toEqual(imported);
  expect(required["mcpgen/server"]).toContain("McpServer");
});

test("instanceof gives the same answer for every error class, whichever build it is from", async () => {
  const pairs = [];
  for (const path of librarySubpaths) {
    const [imported, required] = [await import(`mcpgen${path}`), require(`mcpgen${path}`)];
    const names = Object.keys(imported).filter((name) => imported[name]?.prototype instanceof Error);
    pairs.push(...names.map((name) => ({ name, imported: imported[name], required: required[name] })));
  }
  expect(pairs.map(({ name }) => name)).toEqual(expect.arrayContaining(["McpError", "SdkError"]));
  for (const thrown of pairs) {
    expect(thrown.required).not.toBe(thrown.imported);
    const [one, other] = [thrown.imported, thrown.required].map((type) => Object.create(type.prototype));
    for (const asked of pairs) {
      const expected = Object.prototype.isPrototypeOf.call(asked.imported.prototype, one);
      const answers = [one, other].flatMap((error) => [
        error instanceof asked.imported,
        error instanceof asked.required,
      ]);
      expect(answers, `${thrown.name} instanceof ${asked.name}`).toEqual(Array(4).fill(expected));
    }
  }
});

test("a user's subclass is one of ours in both builds, and nothing else is one of it", () => {
  const { McpError } = require("mcpgen");
  class Denied extends McpError {}
  class Missing extends source.McpError {}
  const denied = new Denied(1, "No");
  expect([Denied, McpError, source.McpError, Error].filter((type) => !(denied instanceof type))).toEqual([]);
  expect([denied instanceof Missing, new McpError(1, "No") instanceof Denied]).toEqual([false, false]);
  const lookalike = Object.assign(new Error("No"), { name: "McpError", code: 1, mcpgenBrand: "McpError" });
  const strangers = [null, undefined, "McpError", Object.create(null), McpError, McpError.prototype, lookalike];
  expect(strangers.filter((value) => value instanceof McpError || value instanceof source.McpError)).toEqual([]);
});

test("a required client loads the OAuth code of its own build when a provider needs it", async () => {
  const script = `const { StreamableHTTPClientTransport } = require("mcpgen/client");
    const authProvider = { clientMetadata: {}, clientInformation() {}, tokens: () => ({ access_token: "t", token_type: "Bearer" }) };
    const fetch = async (url, init) => {
      console.log(new Headers(init.headers).get("authorization"), require.resolve("mcpgen/auth") in require.cache);
      return new Response(null, { status: 202 });
    };
    const transport = new StreamableHTTPClientTransport("http://127.0.0.1/mcp", { authProvider, fetch });
    transport.start().then(() => transport.send({ jsonrpc: "2.0", method: "note" })).then(() => transport.close());`;
  expect(await runAsCommonJs(script)).toEqual({ code: 0, stdout: "Bearer t true\n", stderr: "" });
});

describe.for(CROSSINGS)("a server by %s, with all else by %s", ([own, other]) => {
  async function mixedServer() {
    const { McpServer } = await BUILDS[own]("mcpgen/server");
    const { completable, McpError, ResourceTemplate } = await BUILDS[other]("mcpgen/server");
    const server = new McpServer(info);
    const inputSchema = { type: "object", properties: { n: { type: "number" } } };
    server.registerTool("ask", { inputSchema }, async ({ n }, extra) =>
      says(`${n} ${(await extra.elicitInput(form())).action}`),
    );
    const argsSchema = { city: completable(z.string(), () => ["Oslo"]) };
    server.registerPrompt("trip", { argsSchema }, () => Promise.reject(new McpError(4242, "Booked out")));
    const read = (uri, { id }) => ({ contents: [{ uri: uri.href, text: id }] });
    server.registerResource("note", new ResourceTemplate("note://{id}", {}), {}, read);
    return server;
  }

  const FRONTS = {
    async serveHttp() {
      const running = await (
        await BUILDS[other]("mcpgen/node")
      ).serveHttp(await mixedServer(), { port: 0, shutdownGraceMs: 0 });
      onTestFinished(() => running.close());
      return new StreamableHTTPClientTransport(running.url);
    },
    async "createMcpHandler with a factory"() {
      const handler = (await BUILDS[other]("mcpgen/server")).createMcpHandler(mixedServer, { shutdownGraceMs: 0 });
      onTestFinished(() => handler.close());
      const fetch = (...args) => handler.fetch(new Request(...args));
      return new StreamableHTTPClientTransport("http://127.0.0.1/mcp", { fetch });
    },
    async InMemoryTransport() {
      const [near, far] = (await BUILDS[other]("mcpgen")).InMemoryTransport.createLinkedPair();
      await (await mixedServer()).connect(far);
      return near;
    },
  };

  test.for(Object.keys(FRONTS).flatMap((front) => ERAS.map((version) => [front, version])))(
    "works in %s on %s",
    async ([front, version]) => {
      const handlers = { "elicitation/create": () => ({ action: "decline" }) };
      const transport = await FRONTS[front]();
      const client = await connectOver(transport, { version, capabilities: { elicitation: {} }, handlers });
      expect(saidIn(await client.callTool({ name: "ask", arguments: { n: 1 } }))).toBe("1 decline");
      await expect(client.getPrompt({ name: "trip", arguments: { city: "" } })).rejects.toMatchObject(failure(4242));
      const asked = { ref: { type: "ref/prompt", name: "trip" }, argument: { name: "city", value: "" } };
      expect((await client.complete(asked)).completion.values).toEqual(["Oslo"]);
      expect((await client.readResource({ uri: "note://7" })).contents[0].text).toBe("7");
    },
  );
});
