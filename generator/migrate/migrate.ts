import { basename, join, resolve } from "node:path";
import { createTwoFilesPatch, FILE_HEADERS_ONLY } from "diff";
import { ts } from "ts-morph";
import { GeneratorError } from "../errors.js";
import { compareText } from "../json.js";
import { leaveCompileErrors } from "./compile-check.js";
import { findFiles } from "./files/find-files.js";
import { Manifest } from "./files/manifest.js";
import { readTextFile, writeTextFiles, type TextFile } from "./files/text-file.js";
import { rewritePackage } from "./rewrite.js";
import { Source } from "./source.js";
import { createProject } from "./syntax/peers.js";
import { loadVocabulary, type Vocabulary } from "./vocabulary.js";

export interface MigrateOptions {
  /** The project's folder. */
  dir: string;
  /** Writes nothing. */
  dryRun?: boolean;
}

/** Paths start from the project's folder, and lines are those of the rewritten files. */
export interface Migration {
  changes: { file: string; diff: string }[];
  /** What has to be done by hand, and where. */
  leftovers: { advice: string; places: { file: string; line: number }[] }[];
}

let loaded: Promise<Vocabulary> | undefined;

/** Rewrites a project from the official SDK to mcpgen. */
export async function migrate({ dir, dryRun = false }: MigrateOptions): Promise<Migration> {
  const paths = findFiles(dir);
  const code = paths.filter((path) => /\.[cm]?[jt]sx?$/.test(path));
  if (code.length === 0)
    throw new GeneratorError(dir, "no TypeScript or JavaScript is here, other than what git ignores");
  // Each package is known by what its paths begin with. The deepest come first.
  const prefixes = paths
    .filter((path) => basename(path) === "package.json")
    .map((path) => path.slice(0, -"package.json".length))
    .sort((a, b) => b.length - a.length);
  const packageOf = (path: string): string | undefined => prefixes.find((prefix) => path.startsWith(prefix));

  const vocabulary = await (loaded ??= loadVocabulary());
  const manifestIn = (prefix: string): Manifest => new Manifest(join(dir, prefix, "package.json"));
  const sources: Source[] = [];
  for (const prefix of new Set(code.map(packageOf))) {
    const own = readPackage(
      dir,
      code.filter((path) => packageOf(path) === prefix),
    );
    if (own.length === 0) continue;
    const { library } = prefix === undefined ? { library: "mcpgen" } : manifestIn(prefix);
    rewritePackage({ sources: own, library, vocabulary, handshakeReasons: new Set() });
    leaveCompileErrors(own, library, resolve(dir));
    sources.push(...own);
  }

  const files = new Map(sources.map(({ name, file }) => [name, file]));
  for (const prefix of prefixes) {
    // The root of a workspace may declare the SDK for the packages under it.
    const served = sources.filter(({ name }) => name.startsWith(prefix));
    if (served.length === 0) continue;
    const manifest = manifestIn(prefix);
    manifest.update(new Set(served.flatMap(packagesImportedBy)));
    files.set(`${prefix}package.json`, manifest.file);
  }
  const changed = [...files].filter(([, file]) => file.text !== file.original).sort(([a], [b]) => compareText(a, b));
  if (!dryRun) writeTextFiles(changed.map(([, file]) => file));
  return {
    changes: changed.map(([name, file]) => ({ file: name, diff: diffOf(name, file) })),
    leftovers: leftoversOf(sources),
  };
}

const LIBRARY_IMPORT = /\b(from |require\(|import\()["']mcpgen(-sdk)?["'/]/;

/** The sources of a package, or none if it uses neither the SDK nor, after an earlier run, the library. */
function readPackage(dir: string, names: string[]): Source[] {
  const files = names.map((name) => readTextFile(join(dir, name)));
  const usesLibrary = files.some(({ text }) => LIBRARY_IMPORT.test(text));
  if (!usesLibrary && !files.some(({ text }) => text.includes("@modelcontextprotocol/"))) return [];
  const project = createProject();
  const sources = files.map((file, index) => new Source(project, file, names[index]!));
  return usesLibrary || sources.some(({ imports }) => imports.length > 0) ? sources : [];
}

function packagesImportedBy({ file, imports }: Source): string[] {
  const modules = ts.preProcessFile(file.text, true, true).importedFiles.map(({ fileName }) => fileName);
  return [...modules, ...imports.map(({ module }) => module)].map((module) => /^(@[^/]+\/)?[^/]*/.exec(module)![0]);
}

function diffOf(name: string, { original, text }: TextFile): string {
  const options = { context: 3, headerOptions: FILE_HEADERS_ONLY };
  return createTwoFilesPatch(`a/${name}`, `b/${name}`, original, text, undefined, undefined, options);
}

/** One leftover for each thing to do, however many places it has. */
function leftoversOf(sources: Source[]): Migration["leftovers"] {
  const places = new Map<string, { file: string; line: number }[]>();
  for (const { name: file, tree, leftovers } of sources) {
    for (const { position, advice } of leftovers.toSorted((a, b) => a.position - b.position)) {
      const line = tree.compilerNode.getLineAndCharacterOfPosition(position).line + 1;
      const known = places.get(advice) ?? places.set(advice, []).get(advice)!;
      if (known.at(-1)?.file !== file || known.at(-1)?.line !== line) known.push({ file, line });
    }
  }
  return [...places].map(([advice, all]) => ({ advice, places: all }));
}
