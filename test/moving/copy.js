// Makes a migrated copy of a project, in which only what its new package.json declares is installed.
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { migrate } from "../../dist/generator/index.js";

export const root = fileURLToPath(new URL("../..", import.meta.url));

export const manifestOf = (folder) => JSON.parse(readFileSync(join(folder, "package.json"), "utf8"));

function installed(name, from) {
  const folder = join(from, "node_modules", name);
  if (existsSync(folder)) return folder;
  return dirname(from) === from ? undefined : installed(name, dirname(from));
}

function link(copy, name, target) {
  mkdirSync(dirname(join(copy, "node_modules", name)), { recursive: true });
  if (target) symlinkSync(target, join(copy, "node_modules", name), "junction");
}

function declaredIn(folder) {
  const { dependencies, devDependencies } = manifestOf(folder);
  return Object.keys({ ...dependencies, ...devDependencies });
}

/** Gives the leftovers. The official SDK is gone from the copy afterwards, even if leftovers still import it. */
export async function migratedCopy(original, copy, undeclared = []) {
  cpSync(original, copy, { recursive: true, filter: (path) => !["node_modules", ".git"].includes(basename(path)) });
  for (const name of new Set([...declaredIn(copy), ...undeclared, "zod"])) link(copy, name, installed(name, original));
  const { leftovers } = await migrate({ dir: copy });
  rmSync(join(copy, "node_modules"), { recursive: true });
  for (const name of new Set([...declaredIn(copy), ...undeclared]))
    if (!name.startsWith("@modelcontextprotocol/"))
      link(copy, name, name === "mcpgen" ? root : installed(name, original));
  return leftovers;
}
