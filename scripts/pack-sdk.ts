// Packs mcpgen-sdk from dist/: the same subpaths, without the generator and its libraries.
import { cpSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import spawn from "cross-spawn";

const LIBRARY_DEPENDENCIES = ["cross-spawn", "jose", "oauth4webapi", "yaml"];

const README = `# mcpgen-sdk

Clients, servers, types and validators for every revision of the Model Context Protocol. This is mcpgen without its
generator: where mcpgen's documentation imports \`mcpgen/server\`, import \`mcpgen-sdk/server\`.
`;

const whole = JSON.parse(readFileSync("package.json", "utf8")) as Record<string, Record<string, string>>;
const { bin, scripts, devDependencies, files, dependencies, exports, ...common } = whole;
const manifest = {
  ...common,
  name: "mcpgen-sdk",
  description: "A client and server library, types and validators for every revision of the Model Context Protocol",
  exports: Object.fromEntries(Object.entries(exports!).filter(([path]) => path !== "./generator")),
  dependencies: Object.fromEntries(LIBRARY_DEPENDENCIES.map((name) => [name, dependencies![name]])),
};

const stage = mkdtempSync(join(tmpdir(), "mcpgen-sdk-"));
try {
  const isLibrary = (path: string): boolean => !/^dist[\\/](cjs[\\/])?generator$/.test(path);
  cpSync("dist", join(stage, "dist"), { recursive: true, filter: isLibrary });
  cpSync("LICENSE", join(stage, "LICENSE"));
  writeFileSync(join(stage, "README.md"), README);
  writeFileSync(join(stage, "package.json"), JSON.stringify(manifest, null, 2));
  process.exitCode = spawn.sync("npm", ["pack", stage, "--loglevel=warn"], { stdio: "inherit" }).status ?? 1;
} finally {
  rmSync(stage, { recursive: true, force: true });
}
