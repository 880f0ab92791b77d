// Packs mcpgen-sdk from dist/: the same subpaths, without the generator and its libraries.
import { cpSync, existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, relative } from "node:path";
import spawn from "cross-spawn";

/** These stay ranges, so that a user gets their security fixes without a release of ours. */
const INSTALLED = ["cross-spawn", "jose", "oauth4webapi"];
/** These travel in the tarball, without the sources, maps, tests and manuals that are most of their size. */
const BUNDLED = ["@cfworker/json-schema", "ajv", "eventsource-parser", "yaml"];
const NEVER_RUN = /\.(map|[cm]?ts)$|(^|\/)(?!licen[cs]e)[^/]*\.md$|(^|\/)(test|spec|benchmark|node_modules|\.[^/]+)$/i;

const README = `# mcpgen-sdk

Clients, servers, types and validators for every revision of the Model Context Protocol. This is mcpgen without its
generator: where mcpgen's documentation imports \`mcpgen/server\`, import \`mcpgen-sdk/server\`.
`;

type Manifest = Record<string, Record<string, string> | undefined>;
const manifestOf = (folder: string): Manifest =>
  JSON.parse(readFileSync(join(folder, "package.json"), "utf8")) as Manifest;

/** Copies an installed package and those that it needs, each to the same place under `stage`. */
function copyPackage(name: string, stage: string, dependent = "."): void {
  const nested = join(dependent, "node_modules", name);
  const folder = existsSync(nested) ? nested : join("node_modules", name);
  const filter = (path: string): boolean => !NEVER_RUN.test(relative(folder, path).replaceAll("\\", "/"));
  cpSync(folder, join(stage, folder), { recursive: true, dereference: true, filter });
  for (const needed of Object.keys(manifestOf(folder).dependencies ?? {})) copyPackage(needed, stage, folder);
}

const { bin, scripts, devDependencies, files, dependencies, exports, ...common } = manifestOf(".");
const manifest = {
  ...common,
  name: "mcpgen-sdk",
  description: "A client and server library, types and validators for every revision of the Model Context Protocol",
  exports: Object.fromEntries(Object.entries(exports!).filter(([path]) => path !== "./generator")),
  dependencies: Object.fromEntries([...INSTALLED, ...BUNDLED].sort().map((name) => [name, dependencies![name]])),
  bundleDependencies: BUNDLED,
};

const stage = mkdtempSync(join(tmpdir(), "mcpgen-sdk-"));
try {
  const isLibrary = (path: string): boolean => !/^dist[\\/](cjs[\\/])?generator$/.test(path);
  cpSync("dist", join(stage, "dist"), { recursive: true, filter: isLibrary });
  for (const name of BUNDLED) copyPackage(name, stage);
  cpSync("LICENSE", join(stage, "LICENSE"));
  writeFileSync(join(stage, "README.md"), README);
  writeFileSync(join(stage, "package.json"), JSON.stringify(manifest, null, 2));
  process.exitCode = spawn.sync("npm", ["pack", stage, "--loglevel=warn"], { stdio: "inherit" }).status ?? 1;
} finally {
  rmSync(stage, { recursive: true, force: true });
}
