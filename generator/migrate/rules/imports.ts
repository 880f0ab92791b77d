// The last rule: what is still used of the SDK is imported from us, or stays where it is and is listed.
import { Node, SyntaxKind } from "ts-morph";
import { adviceFor, entryOf, targetOf, type Target } from "../names.js";
import type { Source } from "../source.js";
import { marginOf, removing } from "../syntax/edits.js";
import { statementOf } from "../syntax/nodes.js";
import type { SdkImport } from "../syntax/sdk-imports.js";
import type { Package } from "./rule.js";

/** What to import, by local name. */
type Names = Map<string, Target>;

const pathOf = (entry: string, { library }: Package): string => (entry ? `${library}/${entry}` : library);

/** Turns `sdk.Server` into `Server`, so that the next rule deals only in names. */
export function rewriteMembers(source: Source, home: Package): void {
  for (const { members, isOpaque } of source.imports) {
    for (const { node, name, module } of isOpaque ? [] : members) {
      const target = targetOf(name, module, home.vocabulary);
      const isType = !Node.isPropertyAccessExpression(node) && !Node.isTypeQuery(node.getParent());
      if (!target) source.leave(node, leftoverFor(source, name, module));
      else if (Node.isImportTypeNode(node))
        source.replace(node.getArgument(), source.literal(pathOf(target.entry, home)));
      else source.replace(node, source.need({ ...target, isType }));
    }
  }
}

function leftoverFor({ leftovers }: Source, name: string, module: string): string {
  // A set-up that was left has already said why.
  const setUp = name.endsWith("ServerTransport") && leftovers.find(({ advice }) => advice.includes("HTTP set-up"));
  if (setUp) return setUp.advice;
  const advice = adviceFor(name, module);
  return advice === adviceFor("Task", "") ? advice : `${name} is not carried over: ${advice}`;
}

export function rewriteImports(source: Source, home: Package): void {
  const isModule = !isCommonJs(source);
  const shared: Names = new Map();
  const printed = new Map<Node, Names>();
  let first: Node | undefined;
  for (const one of source.imports) {
    if (one.isOpaque) redirect(source, one, home);
    if (one.isOpaque || !one.declaration) continue;
    const { declaration } = one;
    const moved = moveBindings(source, one, home);
    // Imports at the top of a file are merged. One that is lazy, exported or one of several stays where it is.
    const statement = statementOf(declaration);
    const isPlain = isModule
      ? Node.isImportDeclaration(statement)
      : /^const [^]*= require\([^,]*$/.test(statement.getText());
    const isShared = isPlain && Node.isSourceFile(statement.getParent());
    if (isShared) first ??= declaration;
    for (const [local, target] of isShared ? moved : []) shared.set(local, target);
    printed.set(declaration, isShared ? (declaration === first ? shared : new Map<string, Target>()) : moved);
  }
  const inPlace = [...printed].filter(
    ([node]) => Node.isSourceFile(statementOf(node).getParent()) && !Node.isExportDeclaration(node),
  );
  for (const [local, target] of source.needs) {
    if (!new RegExp(`\\b${local}\\b`).test(source.file.text)) continue;
    const holder = inPlace.find(([, names]) => names.has(local))?.[1] ?? shared;
    holder.set(local, { ...target, isType: target.isType && (holder.get(local)?.isType ?? true) });
  }
  for (const one of source.imports) {
    const names = one.declaration && printed.get(one.declaration);
    if (names) replaceDeclaration(source, one, print(source, names, formOf(source, one.declaration!), home), home);
  }
  if (!first && shared.size > 0) {
    const top = source.tree.getStatements().find((statement) => !/^["']use /.test(statement.getText()))!;
    const lines = print(source, shared, isModule ? IMPORT : variableForm("const", "require"), home);
    source.edit(top.getStart(), top.getStart(), lines.map((line) => `${line}${source.semicolon}\n`).join(""));
  }
}

function isCommonJs({ tree, isTypeScript, file }: Source): boolean {
  const hasModuleSyntax = tree.getStatements().some((statement) => /^(import\s|export\b)/.test(statement.getText()));
  return !isTypeScript && !hasModuleSyntax && (file.path.endsWith(".cjs") || /\brequire\(|\bexports\b/.test(file.text));
}

/** A mock, a `then`, `export *`: only the module's name can change. */
function redirect(source: Source, { specifier, module }: SdkImport, home: Package): void {
  const entry = entryOf(module);
  const sameEntry = source.imports.filter((other) => other.isOpaque && entryOf(other.module) === entry);
  const collides =
    /mock/i.test(specifier.getParent().getText().split("(")[0]!) && sameEntry.some((other) => other.module !== module);
  if (entry !== undefined && !collides) source.replace(specifier, source.literal(pathOf(entry, home)));
  else
    source.leave(specifier, `${module} is used as a whole, and is no single module here; name what you take from it`);
}

function moveBindings(source: Source, { bindings, module, specifier }: SdkImport, { vocabulary }: Package): Names {
  const moved: Names = new Map();
  for (const { node, name, local, isType, uses } of bindings) {
    const target = targetOf(name, module, vocabulary);
    const isUsed = uses.length > 0 || Node.isExportSpecifier(node);
    if (target && (isUsed || !source.orphans.has(local))) moved.set(local, { ...target, isType });
    if (target || !isUsed) continue;
    for (const place of [node, specifier, ...uses.map((use) => use.node)])
      source.leave(place, leftoverFor(source, name, module));
  }
  return moved;
}

/** Writes one declaration, given its names and its quoted module. */
type Form = (names: [string, Target][], from: string) => string;

function moduleForm(keyword: string): Form {
  return (names, from) => {
    const areTypes = names.every(([, { isType }]) => isType);
    const list = names.map(
      ([local, { name, isType }]) =>
        (isType && !areTypes ? "type " : "") + (local === name ? name : `${name} as ${local}`),
    );
    return `${keyword} ${areTypes ? "type " : ""}{ ${list.join(", ")} } from ${from}`;
  };
}
const IMPORT = moduleForm("import");

function variableForm(keyword: string, load: string): Form {
  return (names, from) => {
    const list = names.map(([local, { name }]) => (local === name ? name : `${name}: ${local}`));
    return `${keyword} { ${list.join(", ")} } = ${load}(${from})`.trimStart();
  };
}

function formOf(source: Source, declaration: Node): Form {
  if (Node.isExportDeclaration(declaration)) return moduleForm("export");
  if (!Node.isVariableDeclaration(declaration)) return IMPORT;
  return variableForm("", declaration.getInitializer()!.getText().includes("require(") ? "require" : "await import");
}

function print(source: Source, names: Names, form: Form, home: Package): string[] {
  const entries = new Set([...names.values()].map(({ entry }) => entry));
  return [...entries].map((entry) => {
    const taken = [...names].filter(([, target]) => target.entry === entry);
    if (entry !== "express") return form(taken, source.literal(pathOf(entry, home)));
    const [express, from] = [taken[0]![0], source.literal(entry)];
    return form === IMPORT ? `import ${express} from ${from}` : form([], from).replace("{  }", express);
  });
}

/** Puts `lines` in the place of a declaration, or before it if some of its names have to stay. */
function replaceDeclaration(source: Source, one: SdkImport, lines: string[], { vocabulary }: Package): void {
  const declaration = one.declaration!;
  const statement = statementOf(declaration);
  const list = declaration.getParentIfKind(SyntaxKind.VariableDeclarationList);
  const newLine = `\n${marginOf(statement)}`;
  const keyword = statement
    .getText()
    .slice(0, (list?.getDeclarations()[0]!.getStart() ?? statement.getStart()) - statement.getStart());
  const separator = list && list.getDeclarations().length > 1 ? ", " : `${source.semicolon}${newLine}${keyword}`;
  const staying = one.bindings.filter(
    ({ node, name, uses }) =>
      !targetOf(name, one.module, vocabulary) && (uses.length > 0 || Node.isExportSpecifier(node)),
  );
  if (staying.length > 0 || one.members.length > 0) {
    source.edit(declaration.getStart(), declaration.getStart(), lines.map((line) => line + separator).join(""));
    for (const { node } of one.bindings.filter((binding) => !staying.includes(binding)))
      source.drop(node, removing(node));
    return;
  }
  const comments =
    declaration
      .getText()
      .replace(one.specifier.getText(), "")
      .match(/\/\/.*|\/\*[^]*?\*\//g) ?? [];
  const kept = comments.map((comment) => comment + newLine).join("");
  const ending = !list && declaration.getText().endsWith(";") ? ";" : "";
  if (lines.length > 0) source.replace(declaration, kept + lines.join(separator) + ending);
  else source.drop(declaration, { ...removing(declaration), text: kept });
}
