import { spawnSync } from "node:child_process";
import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { compareModels } from "../diff/compare-models.js";
import type { Diff } from "../diff/diff.js";
import { GeneratorError, UsageError, withinStack } from "../errors.js";
import { plan, type GenerateOptions } from "../generate-options.js";
import { generate } from "../generate.js";
import { parseJson, readText } from "../load/read-json.js";
import { toSchemaDocument } from "../load/schema-document.js";
import { checkRevisionName, displayPath, findSchemaFolder, isReleased, loadSettings } from "../load/schema-folder.js";
import { buildModel, loadModel } from "../model/build-model.js";
import { addExtension } from "./add-extension.js";
import { lostFields, missingFixtures, unconvertedShapes, unknownFacts, type Task } from "./left-to-do.js";
import { schemaFilesFor, withFiles } from "./schema-files.js";

export interface AddOptions extends Pick<GenerateOptions, "cwd" | "onRevision" | "onWarning" | "importExtension"> {
  /** The schema file to add. */
  file: string;
  /** A date, or a name such as "draft" for a revision that is not to be negotiated by default. */
  revision?: string;
  /** In the place of `revision`: the extension's id, such as com.example/widgets. */
  extension?: string;
}

export interface AddResult {
  /** From the revision before, if there is one. */
  diff: Diff | undefined;
  leftToDo: Task[];
}

/** Puts a schema under `schema/` and generates. If that fails, nothing is changed. */
export async function add({ file, revision, extension, cwd = process.cwd(), ...rest }: AddOptions): Promise<AddResult> {
  if ((revision === undefined) === (extension === undefined))
    throw new UsageError("add needs exactly one of --revision NAME and --extension ID");
  const [source, options] = [displayPath(resolve(cwd, file)), { ...rest, cwd }];
  const added = await (revision === undefined
    ? addExtension(source, extension!, options)
    : addRevision(source, revision, options));
  return { diff: added?.diff, leftToDo: [...(added?.leftToDo ?? []), ...rebuild(cwd)] };
}

async function addRevision(
  source: string,
  revision: string,
  options: GenerateOptions & { cwd: string },
): Promise<AddResult> {
  const { cwd } = options;
  checkRevisionName(revision);
  const folder = findSchemaFolder(cwd);
  const taken = folder.revisions.get(revision);
  if (taken)
    throw new GeneratorError(taken, `the revision ${revision} exists; replace this file and run mcpgen generate`);

  const text = await readText(source);
  const settings = await loadSettings(folder);
  const others = await Promise.all([...folder.revisions].map(([name, path]) => loadModel(name, path, settings)));
  return withinStack(source, async () => {
    const document = toSchemaDocument(parseJson(text, source), source, settings.errata);
    const model = buildModel(revision, document, { ...settings, guessResults: true });
    // An entry in methods.json holds for every revision, so a guess must not replace what the others know.
    const isKnown = (method: string): boolean =>
      Object.hasOwn(settings.facts.methods, method) ||
      others.some(({ methods }) => methods.some(({ name }) => name === method));
    if (model.methods.some(({ name, resultIsGuessed }) => resultIsGuessed && isKnown(name)))
      buildModel(revision, document, settings);

    const previous = others.findLast(
      (other) => isReleased(other.revision) && (other.revision < revision || !isReleased(revision)),
    );
    const diff = previous && { from: previous.revision, to: revision, changes: compareModels(previous, model) };
    const leftToDo = [
      ...unknownFacts(model, settings.facts),
      ...(await missingFixtures(model, diff?.changes, cwd)),
      ...(previous ? [unconvertedShapes, lostFields].flatMap((find) => find(previous, model, diff!.changes)) : []),
    ];
    const own = resolve(cwd, "schema");
    await withFiles(own, await schemaFilesFor(model, text, folder, own), () => generate(options));
    return { diff, leftToDo };
  });
}

/** In a checkout, `mcpgen/<revision>` leads to the build. It is written even if the library no longer type-checks. */
function rebuild(cwd: string): Task[] {
  if (!plan({ cwd }).linked || !existsSync(join(cwd, "scripts/build.ts"))) return [];
  const { status, stdout, stderr } = spawnSync(process.execPath, ["--import", "tsx", "scripts/build.ts"], {
    cwd,
    encoding: "utf8",
  });
  if (status === 0) return [];
  const errors = [...stdout.matchAll(/^(\S+): error (.*)/gm)].map(([, subject, advice]) => ({
    subject: subject!,
    advice: advice!,
  }));
  return (errors.length > 0 ? errors : [{ subject: "npm run build", advice: stderr.trim() }]).map((error) => ({
    kind: "compile",
    ...error,
  }));
}
