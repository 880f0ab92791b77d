import { Project, ts } from "ts-morph";
import type { Files } from "./emit/render.js";

export interface CompileError {
  path: string;
  line: number;
  message: string;
}

/**
 * Type-checks `checked` under `strict`, in memory, and gives the first error of each. They may import from `context`, but
 * see no package and no Node types, so neither can slip into the output. Paths start from the output folder.
 */
export function* findCompileErrors(checked: Files, context: Files = new Map()): Generator<CompileError, void> {
  const project = new Project({
    useInMemoryFileSystem: true,
    compilerOptions: {
      strict: true,
      noUncheckedIndexedAccess: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.ES2022,
      moduleResolution: ts.ModuleResolutionKind.Bundler,
      // Generated code names no web API itself, and parsing those would take longer than checking it.
      lib: ["lib.es2022.d.ts"],
      types: [],
      skipLibCheck: true,
      noEmit: true,
      allowImportingTsExtensions: true,
    },
  });
  for (const [path, text] of new Map([...context, ...checked])) project.createSourceFile(`/out/${path}`, text);
  const program = project.getProgram().compilerObject;
  for (const path of checked.keys()) {
    const file = program.getSourceFile(`/out/${path}`)!;
    const [error] = [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)];
    if (!error) continue;
    const line = file.getLineAndCharacterOfPosition(error.start ?? 0).line + 1;
    yield { path, line, message: ts.flattenDiagnosticMessageText(error.messageText, "\n").split("\n")[0]! };
  }
}
