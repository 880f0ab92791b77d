// No table knows every difference between two libraries' types, so the compiler is asked what the rewriting broke.
import { existsSync } from "node:fs";
import { dirname, join, resolve } from "node:path";
import { Project, ts } from "ts-morph";
import { packageRoot } from "../package-root.js";
import type { Source } from "./source.js";

/** Where our own types are: in the build, or in the source when this runs from a checkout that has no declarations. */
function libraryPaths(library: string): Record<string, string[]> {
  const isBuilt = !import.meta.url.endsWith(".ts") && existsSync(join(packageRoot, "dist/sdk/index.d.ts"));
  const at = (path: string): string => join(packageRoot, isBuilt ? `dist/${path}.d.ts` : `${path}.ts`);
  return { [library]: [at("sdk/index")], [`${library}/*`]: [at("sdk/*"), at("generated/*/index")] };
}

/** A module that exports nothing, so that whatever is imported from it has no type. */
const BLANK = join(packageRoot, "blank.d.ts");

function diagnose(
  config: string,
  library: Record<string, string[]>,
  texts: Map<string, string>,
  only?: Set<string>,
): ts.Diagnostic[] {
  const project = new Project({ tsConfigFilePath: config, skipFileDependencyResolution: true });
  const { paths, types } = project.getCompilerOptions();
  project.compilerOptions.set({
    paths: { ...paths, ...library },
    // The project's own compiler may be older than this one, and include every package of types by default.
    types: types ?? ["*"],
    skipLibCheck: true,
    // Our own files lie outside the project.
    rootDir: undefined,
    outDir: undefined,
    composite: false,
  });
  const files = project.getSourceFiles().filter((file) => texts.has(resolve(file.getFilePath())));
  const names = files.map((file) => file.getFilePath());
  for (const name of names) project.createSourceFile(name, texts.get(resolve(name)), { overwrite: true });
  project.createSourceFile(BLANK, "export {};");
  const program = project.getProgram().compilerObject;
  return names
    .filter((name) => only?.has(name) ?? true)
    .flatMap((name) => [...program.getSemanticDiagnostics(program.getSourceFile(name))]);
}

/** A file that has a leftover gives it its compile errors too. Any other's errors are one new leftover. */
export function leaveCompileErrors(sources: Source[], library: string, top: string): void {
  const typed = new Map(sources.filter((one) => one.isTypeScript).map((one) => [resolve(one.file.path), one]));
  const moved = [...typed].filter(([, { file }]) => file.text !== file.original || file.text.includes(library));
  const configs = new Set(moved.flatMap(([path]) => configFor(dirname(path), top) ?? []));
  const textsOf = (state: "text" | "original"): Map<string, string> =>
    new Map([...typed].map(([path, { file }]) => [path, file[state]]));
  for (const config of configs) {
    const after = diagnose(config, libraryPaths(library), textsOf("text"));
    if (after.length === 0) continue;
    // After an earlier run the original is gone. The errors that are there without our types were not of its making.
    const untyped = { [library]: [BLANK], [`${library}/*`]: [BLANK] };
    const before = diagnose(config, untyped, textsOf("original"), new Set(after.map(({ file }) => file!.fileName)));
    const excused = before.map(keyOf);
    for (const error of after) {
      const { file, start, messageText } = error;
      const index = excused.indexOf(keyOf(error));
      if (index >= 0) {
        excused.splice(index, 1);
        continue;
      }
      const { leftovers } = typed.get(resolve(file!.fileName))!;
      // The last line names the cause.
      const message = ts.flattenDiagnosticMessageText(messageText, "\n").split("\n").at(-1)!.trim().slice(0, 300);
      leftovers.push({ position: start!, advice: leftovers[0]?.advice ?? `mend what no longer compiles: ${message}` });
    }
  }
}

/** What an error is and where, in a way that moved lines do not change. */
function keyOf({ file, code, start, length }: ts.Diagnostic): string {
  return `${file!.fileName} ${code} ${/[\w$]*/.exec(file!.text.slice(start, start! + length!))![0]}`;
}

function configFor(folder: string, top: string): string | undefined {
  const config = join(folder, "tsconfig.json");
  if (existsSync(config)) return config;
  return folder === top || dirname(folder) === folder ? undefined : configFor(dirname(folder), top);
}
