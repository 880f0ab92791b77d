import { readdirSync } from "node:fs";
import { join, posix } from "node:path";
import type { Files } from "../emit/render.js";
import { EXTENSION_SOURCE, MODULES, PARTS, type Part } from "../emit/revision-files.js";
import { subfolders } from "../load/schema-folder.js";
import { inspect, OWNERSHIP_MARK } from "./ownership.js";

const MODULE_FILES = ["index", ...Object.values(MODULES).flat()].map((module) => `${module}.ts`);

/** The files that earlier runs left in the output folder. */
export function readExistingOutput(out: string): Files {
  const extensions = subfolders(join(out, "extensions")).map((name) => `extensions/${name}`);
  const nested = [...subfolders(out), ...extensions].flatMap((folder) => {
    const names =
      folder === "runtime" ? readdirSync(join(out, folder), { recursive: true, encoding: "utf8" }) : MODULE_FILES;
    return names.map((name) => `${folder}/${name.replaceAll("\\", "/")}`);
  });
  const files: Files = new Map();
  for (const path of ["revisions.ts", "protocols.ts", "extensions/runtime.ts", ...nested]) {
    const existing = inspect(join(out, path));
    if (existing.state === "ours") files.set(path, existing.text);
  }
  return files;
}

export function isOfExtension(text: string): boolean {
  return text.trimStart().startsWith(`${OWNERSHIP_MARK} from ${EXTENSION_SOURCE}`);
}

/** The folders of the revisions and extensions that have code among `files`, each with the parts that it has. */
export function partsByFolder(files: Files): Map<string, Part[]> {
  const folders = [...files.keys()].flatMap((path) => /^(?!runtime\/)(.+)\/types\.ts$/.exec(path)?.[1] ?? []);
  const partsIn = (folder: string): Part[] =>
    PARTS.filter((part) => MODULES[part].every((module) => files.has(`${folder}/${module}.ts`)));
  return new Map(folders.map((folder) => [folder, partsIn(folder)]));
}

/** How the relative imports end in each module among `files`. */
export function importSuffixByFolder(files: Files): Map<string, string> {
  const indexes = [...files].filter(([path]) => path.endsWith("/index.ts"));
  return new Map(indexes.map(([path, text]) => [posix.dirname(path), /\.\/types(\.[jt]s)/.exec(text)?.[1] ?? ""]));
}
