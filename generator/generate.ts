import { join } from "node:path";
import type { Files } from "./emit/render.js";
import { emitRevision } from "./emit/revision-files.js";
import { emitRevisionList, emitRuntime, runtimeSources } from "./emit/shared-files.js";
import { emitSpoken } from "./emit/spoken.js";
import { GeneratorError, withinStack } from "./errors.js";
import { plan, type GenerateOptions, type Plan, type RevisionReport } from "./generate-options.js";
import { displayPath, loadSettings, type Settings } from "./load/schema-folder.js";
import { loadModel } from "./model/build-model.js";
import type { Model } from "./model/model.js";
import { partsByRevision, readExistingOutput } from "./output/existing-output.js";
import { changedFiles, removeFiles, writeFiles } from "./output/write.js";

export interface GenerateResult {
  revisions: RevisionReport[];
  /** The files that were written or removed. With `check`, those that would be: the stale ones. */
  changed: string[];
}

/** Loads, emits and compiles every chosen revision, and only then writes the files that changed. */
export async function generate(options: GenerateOptions = {}): Promise<GenerateResult> {
  const chosen = plan(options);
  const settings = await loadSettings(chosen.folder, options.errata);
  const existing = readExistingOutput(chosen.out);
  const kept = new Map([...existing].filter(([path]) => outlives(path, chosen)));

  const revisions: RevisionReport[] = [];
  const files = await emitAll(chosen, settings, kept, (report) => {
    revisions.push(report);
    options.onRevision?.(report);
  });

  const changed = changedFiles(chosen.out, files);
  const obsolete = [...existing.keys()].filter((path) => !files.has(path) && !kept.has(path));
  if (!options.check) {
    if (changed.size > 0)
      await withinStack([...chosen.sources.values()].join(", "), () => compile(files, kept, chosen));
    writeFiles(chosen.out, changed);
    removeFiles(chosen.out, obsolete);
  }
  return { revisions, changed: [...changed.keys(), ...obsolete].map((path) => displayPath(join(chosen.out, path))) };
}

/** Whether an earlier run's file stays if this run does not emit it again. */
function outlives(path: string, { sources, mirrors }: Plan): boolean {
  const [folder, file] = path.split("/");
  return file !== undefined && folder !== "runtime" && (!mirrors || sources.has(folder!));
}

async function emitAll(
  { sources, parts, linked, folder }: Plan,
  settings: Settings,
  kept: Files,
  onRevision: (report: RevisionReport) => void,
): Promise<Files> {
  const keptParts = partsByRevision(kept);
  const needsRuntime = linked || [parts, ...keptParts.values()].some((present) => present.includes("validators"));
  const files: Files = needsRuntime ? await emitRuntime(linked) : new Map<string, string>();

  const models = new Map<string, Model>();
  for (const [revision, file] of sources) {
    const started = performance.now();
    await withinStack(file, async () => {
      const model = await loadModel(revision, file, settings);
      models.set(revision, model);
      const emitted = await emitRevision(model, parts, [...parts, ...(keptParts.get(revision) ?? [])]);
      for (const [path, text] of emitted) files.set(path, text);
      const milliseconds = Math.round(performance.now() - started);
      onRevision({ revision, definitions: model.definitions.size, methods: model.methods.length, milliseconds });
    });
  }

  const present = [...partsByRevision(new Map([...kept, ...files]))];
  const listed = present.map(([name, itsParts]) => ({ name, hasMethods: itsParts.includes("methods") }));
  const aliases = settings.facts.aliases ?? {};
  const list = await emitRevisionList(listed, aliases);
  if (!linked) return new Map([...files, ...list]);

  // The library speaks every revision in schema/, also those that this run leaves as they are.
  const inFolder = [...folder.revisions].map(
    async ([name, file]) => models.get(name) ?? loadModel(name, file, settings),
  );
  return new Map([...files, ...list, ...(await emitSpoken(await Promise.all(inFolder), aliases))]);
}

/** One program for all revisions: each new one would parse and bind the standard library again. */
async function compile(files: Files, kept: Files, { linked, sources, out }: Plan): Promise<void> {
  const { findCompileErrors } = await import("./compile.js");
  const runtime = linked ? [...runtimeSources()].map(([path, text]) => [`../${path}`, text] as const) : [];
  const [error] = findCompileErrors(files, new Map([...kept, ...runtime]));
  if (!error) return;
  const source = sources.get(error.path.split("/")[0]!) ?? displayPath(out);
  throw new GeneratorError(source, `the code for it does not compile: ${error.path}:${error.line}: ${error.message}`);
}
