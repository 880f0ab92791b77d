import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join, resolve } from "node:path";
import { applyEdits, modify } from "jsonc-parser";
import type { Files } from "../emit/render.js";
import { readText } from "../load/read-json.js";
import type { SchemaFolder } from "../load/schema-folder.js";
import type { Model } from "../model/model.js";
import { writeFiles } from "../output/write.js";

/** What `schema/` gains: the new schema, a result for each method that needs one, and the rest of what it will hide. */
export async function schemaFilesFor(model: Model, text: string, folder: SchemaFolder, own: string): Promise<Files> {
  const files: Files = new Map([[`${model.revision}/schema.json`, text]]);
  // Once a project has a revision of its own, the package's no longer count.
  if (resolve(folder.path) !== own) {
    for (const [revision, file] of folder.revisions) files.set(`${revision}/schema.json`, await readText(file));
  }
  const guessed = model.methods.filter(({ resultIsGuessed }) => resultIsGuessed);
  if (guessed.length === 0) return files;
  let facts = await readText(folder.factsFile);
  for (const { name, result } of guessed)
    facts = applyEdits(facts, modify(facts, ["methods", name, "result"], result!.name, {}));
  return files.set("methods.json", await formatJson(facts));
}

export async function formatJson(text: string): Promise<string> {
  const { format } = await import("prettier");
  return format(text, { parser: "json", printWidth: 120 });
}

/** Writes the files, and puts everything back as it was if `work` then fails. */
export async function withFiles<T>(folder: string, files: Files, work: () => Promise<T>): Promise<T> {
  const paths = [...files.keys()].map((path) => join(folder, path));
  const earlier = paths.filter((path) => existsSync(path)).map((path) => [path, readFileSync(path)] as const);
  const removeNew = writeFiles(folder, files);
  try {
    return await work();
  } catch (error) {
    removeNew();
    for (const [path, bytes] of earlier) writeFileSync(path, bytes);
    throw error;
  }
}
