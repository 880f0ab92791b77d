import { existsSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { StdioClientTransport } from "mcpgen/stdio";
import { expect, test } from "vitest";
import { copyOfCheckout } from "../support/checkout.js";
import { listTree, readJson, root, scratch, writeTree } from "../support/files.js";
import { connectOver, saidIn } from "../support/peers.js";
import { run } from "../support/processes.js";
import { revisions } from "../support/revisions.js";
import { typeErrors } from "../support/typescript.js";
import { importing, librarySubpaths, subpaths } from "./entries.js";

const { version } = readJson(root, "package.json");
const slow = { timeout: 900_000 };

async function succeed(cwd, command, ...args) {
  const result = await run(command, args, { cwd });
  expect(result.code, `${command} ${args.join(" ")}\n${result.stdout}${result.stderr}`).toBe(0);
  return result.stdout;
}

const npmInstall = (app, source) =>
  succeed(app, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", source);

/** Checks that each subpath can be imported and required, and has types. */
async function expectLoads(app, name, paths) {
  const imports = importing(name, paths);
  const requires = paths.map((path) => `require("${name}${path}");`).join("\n");
  writeTree(app, { "imports.js": imports, "requires.cjs": requires, "typed.ts": imports });
  await succeed(app, "node", "imports.js");
  await succeed(app, "node", "requires.cjs");
  const declarations = join(app, "node_modules", name, "dist/cjs/sdk/index.d.cts");
  const options = { paths: {}, skipLibCheck: false };
  expect(typeErrors([join(app, "typed.ts"), declarations], { options })).toEqual([]);
}

/** Installs a package in a new project. Only mcpgen/otel needs the optional peer, so the rest loads without it. */
async function install(source, name, paths) {
  const app = scratch({ "package.json": { type: "module" } });
  await npmInstall(app, source);
  expect(existsSync(join(app, "node_modules/@opentelemetry"))).toBe(false);
  await expectLoads(
    app,
    name,
    paths.filter((path) => path !== "/otel"),
  );
  return app;
}

async function expectGeneratorRuns(app) {
  await succeed(app, join(app, "node_modules/.bin/mcpgen"), "generate", "--out", "mcp");
  expect(revisions.filter((revision) => existsSync(join(app, "mcp", revision, "index.ts")))).toEqual(revisions);
}

async function expectClean(tarball, paths) {
  await succeed(root, "node_modules/.bin/publint", "run", tarball, "--strict");
  await succeed(root, "node_modules/.bin/attw", tarball, "--entrypoints", ...paths.map((path) => `.${path}`));
}

test("the tarball installs, generates, and passes publint and attw", slow, async () => {
  const checkout = copyOfCheckout();
  await succeed(checkout, "npm", "pack");
  const tarball = join(checkout, `mcpgen-${version}.tgz`);
  await expectGeneratorRuns(await install(tarball, "mcpgen", subpaths));
  await expectClean(tarball, subpaths);
});

test("mcpgen-sdk has the same subpaths without the generator, in under 5 MB", slow, async () => {
  const checkout = copyOfCheckout();
  await succeed(checkout, "npm", "run", "pack:sdk");
  const tarball = join(checkout, `mcpgen-sdk-${version}.tgz`);
  const app = await install(tarball, "mcpgen-sdk", librarySubpaths);
  const files = listTree(join(app, "node_modules"));
  expect(files.filter((path) => /^(prettier|ts-morph|mcpgen-sdk\/dist\/(cjs\/)?generator)\//.test(path))).toEqual([]);
  expect(files.reduce((sum, path) => sum + statSync(join(app, "node_modules", path)).size, 0)).toBeLessThan(5e6);

  const example = readFileSync(join(root, "test/programs/stdio-server.js"), "utf8");
  writeTree(app, { "server.js": example.replaceAll('"mcpgen/', '"mcpgen-sdk/') });
  const client = await connectOver(
    new StdioClientTransport({ command: process.execPath, args: ["server.js"], cwd: app }),
  );
  expect(saidIn(await client.callTool({ name: "repeat", arguments: { n: 2 } }))).toBe('"xx"');
  await expectClean(tarball, librarySubpaths);

  await npmInstall(app, "@opentelemetry/api");
  await expectLoads(app, "mcpgen-sdk", ["/otel"]);
});

test("a git URL installs and generates", slow, async () => {
  const checkout = copyOfCheckout({ bare: true });
  await succeed(checkout, "git", "init");
  await succeed(checkout, "git", "add", ".");
  await succeed(checkout, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "Copy");
  await expectGeneratorRuns(await install(`git+${pathToFileURL(checkout)}`, "mcpgen", subpaths));
});
