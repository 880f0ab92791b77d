import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { GeneratorError, withinStack } from "../errors.js";
import { displayPath, findSchemaFolder, loadSettings } from "../load/schema-folder.js";
import { loadModel } from "../model/build-model.js";
import type { Model } from "../model/model.js";
import type { Change } from "./change.js";
import { compareModels } from "./compare-models.js";

export interface DiffOptions {
  /** Each is the name of a revision in `schema/`, or a schema file. */
  from: string;
  to: string;
  /** The project folder. Default the working directory. */
  cwd?: string;
}

export interface Diff {
  from: string;
  to: string;
  changes: Change[];
}

/** What changed on the wire between two revisions. Prose, and where a shape is defined, do not count. */
export async function diff({ from, to, cwd = process.cwd() }: DiffOptions): Promise<Diff> {
  const folder = findSchemaFolder(cwd);
  const settings = await loadSettings(folder);
  const load = (name: string): Promise<Model> => {
    const file = folder.revisions.get(name) ?? displayPath(resolve(cwd, name));
    if (existsSync(file)) return loadModel(name, file, { ...settings, guessResults: true });
    throw new GeneratorError(
      name,
      `neither a file nor a revision; the revisions are ${[...folder.revisions.keys()].join(", ")}`,
    );
  };
  return withinStack(`${from}, ${to}`, async () => ({
    from,
    to,
    changes: compareModels(await load(from), await load(to)),
  }));
}
