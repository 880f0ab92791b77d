import { existsSync, readFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

function findRoot(folder: string): string {
  if (existsSync(join(folder, "package.json"))) return folder;
  if (dirname(folder) === folder) throw new Error("mcpgen cannot find its own package, which holds its templates");
  return findRoot(dirname(folder));
}

/** The folder that holds `schema/`, `templates/` and `runtime/`, whether this runs from source or from the build. */
export const packageRoot: string = findRoot(dirname(fileURLToPath(import.meta.url)));

export function packageVersion(): string {
  return (JSON.parse(readFileSync(join(packageRoot, "package.json"), "utf8")) as { version: string }).version;
}
