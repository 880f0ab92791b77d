import { join, relative } from "node:path";
import ts from "typescript";
import { readJson, root } from "./files.js";

const parsedFiles = new Map();

/** Parsing the standard library and Node's types is most of a check's time, and they never change. */
const keepingInstalled =
  (parse, settings) =>
  (path, ...rest) => {
    if (!/\/node_modules\/(typescript|@types|undici-types)\//.test(path)) return parse(path, ...rest);
    const key = `${settings} ${path}`;
    if (!parsedFiles.has(key)) parsedFiles.set(key, parse(path, ...rest));
    return parsedFiles.get(key);
  };

/** Type-checks files with the project's options. `virtual` holds the text of those that are not on disk. */
export function typeErrors(paths, { virtual = {}, options: overrides } = {}) {
  const { compilerOptions } = readJson(root, "tsconfig.json");
  const parsed = ts.parseJsonConfigFileContent({ compilerOptions, files: ["x"] }, ts.sys, root).options;
  const options = { ...parsed, rootDir: undefined, typeRoots: [join(root, "node_modules/@types")], ...overrides };
  const host = ts.createCompilerHost(options);
  const { readFile, fileExists } = host;
  host.readFile = (path) => virtual[path] ?? readFile(path);
  host.fileExists = (path) => path in virtual || fileExists(path);
  host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
  host.getSourceFile = keepingInstalled(host.getSourceFile, JSON.stringify(options));
  const program = ts.createProgram(paths, options, host);
  return paths.flatMap((path) => {
    const file = program.getSourceFile(path);
    return [...program.getSyntacticDiagnostics(file), ...program.getSemanticDiagnostics(file)].map((error) => {
      const { line } = file.getLineAndCharacterOfPosition(error.start);
      return `${relative(root, path)}:${line + 1}: ${ts.flattenDiagnosticMessageText(error.messageText, "\n")}`;
    });
  });
}

/** Type-checks modules as if they stood in the project's root, where "mcpgen" leads to the source. */
export function errorsInSnippets(snippets) {
  const virtual = Object.fromEntries(Object.entries(snippets).map(([name, text]) => [join(root, `${name}.ts`), text]));
  return typeErrors(Object.keys(virtual), { virtual });
}

export function withoutComments(code) {
  const file = ts.createSourceFile("code.ts", code, ts.ScriptTarget.Latest);
  return ts.createPrinter({ removeComments: true }).printFile(file).replace(/\s+/g, " ");
}
