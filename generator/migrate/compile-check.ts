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

function diagnose(config: string, library: string, texts: Map<string, string>, only?: Set<string>): ts.Diagnostic[] {
  const project = new Project({ tsConfigFilePath: config, skipFileDependencyResolution: true });
  const { paths, types } = project.getCompilerOptions();
  project.compilerOptions.set({
    paths: { ...paths, ...libraryPaths(library) },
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
  const program = project.getProgram().compilerObject;
  return names
    .filter((name) => only?.has(name) ?? true)
    .flatMap((name) => [...program.getSemanticDiagnostics(program.getSourceFile(name))]);
}

/** A file that has a leftover gives it its compile errors too. Any other's errors are one new leftover. */
export function leaveCompileErrors(sources: Source[], library: string, top: string): void {
  const typed = new Map(sources.filter((one) => one.isTypeScript).map((one) => [resolve(one.file.path), one]));
  const changed = [...typed].filter(([, { file }]) => file.text !== file.original);
  const configs = new Set(changed.flatMap(([path]) => configFor(dirname(path), top) ?? []));
  const textsOf = (state: "text" | "original"): Map<string, string> =>
    new Map([...typed].map(([path, { file }]) => [path, file[state]]));
  for (const config of configs) {
    const after = diagnose(config, library, textsOf("text"));
    if (after.length === 0) continue;
    const before = diagnose(config, library, textsOf("original"), new Set(after.map(({ file }) => file!.fileName)));
    const excused = before.map(({ file, code }) => `${file!.fileName} ${code}`);
    for (const { file, code, start, messageText } of after) {
      const index = excused.indexOf(`${file!.fileName} ${code}`);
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

function configFor(folder: string, top: string): string | undefined {
  const config = join(folder, "tsconfig.json");
  if (existsSync(config)) return config;
  return folder === top || dirname(folder) === folder ? undefined : configFor(dirname(folder), top);
}
