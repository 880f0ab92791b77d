import { mkdirSync, readdirSync, renameSync, rmdirSync, rmSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import type { Files } from "../emit/render.js";
import { fileError, GeneratorError } from "../errors.js";
import { displayPath } from "../load/schema-folder.js";
import { inspect } from "./ownership.js";

/** The files whose text differs from what is on disk. Throws if one of them would replace someone else's file. */
export function changedFiles(out: string, files: Files): Files {
  const changed = [...files].filter(([path, text]) => {
    const existing = inspect(join(out, path));
    if (existing.state !== "foreign") return existing.state === "missing" || existing.text !== text;
    const problem = "mcpgen did not write this file and will not overwrite it; move it, or choose another --out";
    throw new GeneratorError(displayPath(join(out, path)), problem);
  });
  return new Map(changed);
}

/**
 * Writes every file beside its place first and renames only then, so a failure leaves the earlier output whole.
 * Gives a function that removes the files again, with the folders that were made for them.
 */
export function writeFiles(out: string, files: Files): () => void {
  const staged = new Map<string, string>();
  const madeFolders: string[] = [];
  const remove = (paths: Iterable<string>): void => {
    for (const path of [...paths, ...madeFolders]) rmSync(path, { recursive: true, force: true });
  };
  let target = out;
  try {
    for (const [path, text] of files) {
      target = join(out, path);
      const made = mkdirSync(dirname(target), { recursive: true });
      if (made) madeFolders.push(made);
      const temporary = `${target}.${crypto.randomUUID()}.tmp`;
      staged.set(temporary, target);
      writeFileSync(temporary, text, { flag: "wx" });
    }
  } catch (error) {
    remove(staged.keys());
    throw fileError(displayPath(target), error);
  }
  for (const [temporary, path] of staged) renameSync(temporary, path);
  return () => remove(staged.values());
}

/** Deletes files that an earlier run wrote, and the folders that this leaves empty. */
export function removeFiles(out: string, paths: string[]): void {
  for (const path of paths) {
    const folder = dirname(join(out, path));
    rmSync(join(out, path));
    if (readdirSync(folder).length === 0) rmdirSync(folder);
  }
}
