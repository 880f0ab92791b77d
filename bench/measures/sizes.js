import { existsSync, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { bundleKilobytes, firstCallKilobytes } from "../driver/bundle.js";
import { STATELESS } from "../driver/calls.js";
import { folder } from "../driver/processes.js";

const PACKAGES = {
  mcpgen: ["mcpgen-sdk"],
  sdk1: ["@modelcontextprotocol/sdk"],
  sdk2: ["@modelcontextprotocol/server", "@modelcontextprotocol/client"],
  tmcp: ["tmcp", "@tmcp/adapter-valibot", "@tmcp/transport-stdio", "@tmcp/transport-http"],
};

/** The files of some packages, and of all that npm installs with them. */
function installedMegabytes(names) {
  const found = new Set();
  const visit = (name, from) => {
    const path = [from, folder].map((parent) => join(parent, "node_modules", name)).find(existsSync);
    if (!path || found.has(path)) return;
    found.add(path);
    const {
      dependencies,
      peerDependencies = {},
      peerDependenciesMeta,
    } = JSON.parse(readFileSync(join(path, "package.json")));
    const peers = Object.keys(peerDependencies).filter((peer) => !peerDependenciesMeta?.[peer]?.optional);
    for (const needed of [...Object.keys({ ...dependencies }), ...peers]) visit(needed, path);
  };
  for (const name of names) visit(name, folder);
  const files = new Set(
    [...found].flatMap((path) => readdirSync(path, { recursive: true }).map((file) => join(path, file))),
  );
  return (
    [...files].map((file) => statSync(file)).reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0) / 1e6
  );
}

export async function sizes() {
  const each = (measure) => Object.fromEntries(Object.keys(PACKAGES).map((name) => [name, measure(name)]));
  const server = (name) => `import "./stdio/${name}.js"`;
  const loaded = {};
  for (const name of Object.keys(PACKAGES)) loaded[name] = await firstCallKilobytes(server(name), folder);
  const guard = bundleKilobytes(`export { isCallToolResult } from "mcpgen-sdk/${STATELESS}"`, folder);
  return [
    { title: "Bundled stdio server, loaded by its first call", unit: "kB", values: loaded, limit: 40 },
    {
      title: "The same with all that it may load later",
      unit: "kB",
      values: each((name) => bundleKilobytes(server(name), folder)),
    },
    { title: "One guard, isCallToolResult", unit: "kB", values: { mcpgen: guard }, limit: 1 },
    { title: "Installed size", unit: "MB", values: each((name) => installedMegabytes(PACKAGES[name])), limit: 5 },
  ];
}
