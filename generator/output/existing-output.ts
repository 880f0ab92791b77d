import { readdirSync } from "node:fs";
import { join } from "node:path";
import type { Files } from "../emit/render.js";
import { MODULES, PARTS, type Part } from "../emit/revision-files.js";
import { subfolders } from "../load/schema-folder.js";
import { inspect } from "./ownership.js";

const REVISION_FILES = ["index", ...Object.values(MODULES).flat()].map((module) => `${module}.ts`);

/** The files that earlier runs left in the output folder. */
export function readExistingOutput(out: string): Files {
  const nested = subfolders(out).flatMap((folder) => {
    const names = folder === "runtime" ? readdirSync(join(out, folder)) : REVISION_FILES;
    return names.map((name) => `${folder}/${name}`);
  });
  const files: Files = new Map();
  for (const path of ["revisions.ts", "protocols.ts", ...nested]) {
    const existing = inspect(join(out, path));
    if (existing.state === "ours") files.set(path, existing.text);
  }
  return files;
}

/** The revisions that have code among `files`, each with the parts that it has. */
export function partsByRevision(files: Files): Map<string, Part[]> {
  const revisions = [...files.keys()].flatMap((path) => /^(.+)\/types\.ts$/.exec(path)?.[1] ?? []);
  const partsOf = (revision: string): Part[] =>
    PARTS.filter((part) => MODULES[part].every((module) => files.has(`${revision}/${module}.ts`)));
  return new Map(revisions.map((revision) => [revision, partsOf(revision)]));
}
