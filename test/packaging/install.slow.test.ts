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

const { version, exports } = readJson(root, "package.json");
const subpaths = [
  ...Object.keys(exports).filter((path) => /^\.(\/\w+)?$/.test(path)),
  ...revisions.map((name) => `./${name}`),
];
const slow = { timeout: 900_000 };

async function succeed(cwd, command, ...args) {
  const result = await run(command, args, { cwd });
  expect(result.code, `${command} ${args.join(" ")}\n${result.stdout}${result.stderr}`).toBe(0);
  return result.stdout;
}

/** Installs a package in a new project, and checks that each subpath loads and has types. */
async function install(source, name, paths) {
  const imports = paths.map((path, index) => `export * as entry${index} from "${name}${path.slice(1)}";`).join("\n");
  const app = scratch({ "package.json": { type: "module" }, "imports.js": imports, "typed.ts": imports });
  await succeed(app, "npm", "install", "--no-audit", "--no-fund", "--prefer-offline", source);
  await succeed(app, "node", "imports.js");
  const declarations = join(app, "node_modules", name, "dist/sdk/index.d.ts");
  expect(typeErrors([join(app, "typed.ts"), declarations], { options: { paths: {}, skipLibCheck: false } })).toEqual(
    [],
  );
  return app;
}

async function expectGeneratorRuns(app) {
  await succeed(app, join(app, "node_modules/.bin/mcpgen"), "generate", "--out", "mcp");
  expect(revisions.filter((revision) => existsSync(join(app, "mcp", revision, "index.ts")))).toEqual(revisions);
}

async function expectClean(tarball) {
  await succeed(root, "node_modules/.bin/publint", "run", tarball, "--strict");
  await succeed(root, "node_modules/.bin/attw", tarball, "--profile", "esm-only");
}

test("the tarball installs, generates, and passes publint and attw", slow, async () => {
  const checkout = copyOfCheckout();
  await succeed(checkout, "npm", "pack");
  const tarball = join(checkout, `mcpgen-${version}.tgz`);
  await expectGeneratorRuns(await install(tarball, "mcpgen", subpaths));
  await expectClean(tarball);
});

test("mcpgen-sdk has the same subpaths without the generator, in under 5 MB", slow, async () => {
  const checkout = copyOfCheckout();
  await succeed(checkout, "npm", "run", "pack:sdk");
  const tarball = join(checkout, `mcpgen-sdk-${version}.tgz`);
  const app = await install(
    tarball,
    "mcpgen-sdk",
    subpaths.filter((path) => path !== "./generator"),
  );
  const files = listTree(join(app, "node_modules"));
  expect(files.filter((path) => /^(prettier|ts-morph|mcpgen-sdk\/dist\/generator)\//.test(path))).toEqual([]);
  expect(files.reduce((sum, path) => sum + statSync(join(app, "node_modules", path)).size, 0)).toBeLessThan(5e6);

  const example = readFileSync(join(root, "test/programs/stdio-server.js"), "utf8");
  writeTree(app, { "server.js": example.replaceAll('"mcpgen/', '"mcpgen-sdk/') });
  const client = await connectOver(
    new StdioClientTransport({ command: process.execPath, args: ["server.js"], cwd: app }),
  );
  expect(saidIn(await client.callTool({ name: "repeat", arguments: { n: 2 } }))).toBe('"xx"');
  await expectClean(tarball);
});

test("a git URL installs and generates", slow, async () => {
  const checkout = copyOfCheckout({ bare: true });
  await succeed(checkout, "git", "init");
  await succeed(checkout, "git", "add", ".");
  await succeed(checkout, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "Copy");
  await expectGeneratorRuns(await install(`git+${pathToFileURL(checkout)}`, "mcpgen", subpaths));
});
