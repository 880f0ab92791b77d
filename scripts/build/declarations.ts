import { posix } from "node:path";
import { write } from "./files.js";

/**
 * Declarations are written once, as CommonJS, which both kinds of module can import. So a class has one type in both
 * builds. Only those that an entry leads to are kept.
 */
export async function buildDeclarations(entries: string[]): Promise<void> {
  const { default: ts } = await import("typescript");
  const { config } = ts.readConfigFile("tsconfig.build.json", (path) => ts.sys.readFile(path)) as { config: unknown };
  const { options } = ts.parseJsonConfigFileContent(config, ts.sys, process.cwd());
  const program = ts.createProgram(entries, options);

  const reached = new Set(entries);
  for (const source of reached) {
    const { diagnostics } = program.emit(program.getSourceFile(source), (path, text) => {
      write(path.replace(/\.ts$/, ".cts"), asCommonJs(text));
      for (const { fileName } of ts.preProcessFile(text).importedFiles) {
        if (fileName.startsWith(".")) reached.add(posix.join(source, "..", fileName.replace(/\.js$/, ".ts")));
      }
    });
    if (diagnostics.length > 0) throw new Error(ts.formatDiagnostics(diagnostics, ts.createCompilerHost(options)));
  }

  for (const entry of entries) {
    const shared = posix.relative(posix.dirname(entry), `cjs/${entry.replace(/\.ts$/, ".cjs")}`);
    write(`dist/${entry.replace(/\.ts$/, ".d.ts")}`, `export * from "${shared}";\n`);
  }
}

/** Points relative imports at `.cjs` files. Tabs take a tenth off the size. */
function asCommonJs(declarations: string): string {
  return declarations
    .replace(/((?:from |import ?\(?|module )"\.[^"]*)\.js"/g, '$1.cjs"')
    .replace(/^( {4})+/gm, (indent) => "\t".repeat(indent.length / 4));
}
