import { Node, SyntaxKind, type Project, type PropertyAccessExpression, type SourceFile } from "ts-morph";
import { lineEndOf, type TextFile } from "./files/text-file.js";
import { ours, type Target } from "./names.js";
import { applyEdits, lostComments, marginOf, movedPosition, type Edit } from "./syntax/edits.js";
import { declarationOf, descendantsOf, identifiersIn } from "./syntax/nodes.js";
import { findSdkImports, type SdkImport, type Use } from "./syntax/sdk-imports.js";

/**
 * A source file under migration. A rule reads its tree and records edits to the text, so that all else stays as it was
 * written. `commit` applies them, and the next rule reads a new tree.
 */
export class Source {
  /** Its path from the project's folder. */
  readonly name: string;
  readonly file: TextFile;
  readonly tree: SourceFile;
  readonly isTypeScript: boolean;
  readonly isTest: boolean;
  /** What the rewritten code has to import, by its local name. */
  readonly needs = new Map<string, Target>();
  /** The names in removed code. Their declarations may have lost their last use. */
  readonly orphans = new Set<string>();
  readonly leftovers: { position: number; advice: string }[] = [];
  #edits: Edit[] = [];
  #imports: SdkImport[] | undefined;

  constructor(project: Project, file: TextFile, name: string) {
    this.name = name;
    this.file = file;
    this.tree = project.createSourceFile(`/project/${name}`, file.text);
    this.isTest = /(^|\/)(__tests__|tests?)\/|\.(test|spec)\./.test(name);
    this.isTypeScript = /\.[cm]?tsx?$/.test(name);
  }

  get imports(): SdkImport[] {
    return (this.#imports ??= this.file.text.includes("@modelcontextprotocol/") ? findSdkImports(this.tree) : []);
  }

  /** The uses of the SDK's exports whose names match. */
  uses(pattern: RegExp): Use[] {
    return this.imports
      .flatMap(({ bindings, members }) => [...bindings.flatMap(({ uses }) => uses), ...members])
      .filter(({ name }) => pattern.test(name));
  }

  /** Every `x.name` for these names, which are joined by `|`. */
  accesses(names: string): PropertyAccessExpression[] {
    if (!new RegExp(`\\.\\s*(${names})\\b`).test(this.file.text)) return [];
    const pattern = new RegExp(`^(${names})$`);
    return this.tree
      .getDescendantsOfKind(SyntaxKind.PropertyAccessExpression)
      .filter((it) => pattern.test(it.getName()));
  }

  /** Asks for one of our exports, and gives the name by which this file may call it. */
  need(wanted: string | Target, isType = false): string {
    const target = typeof wanted === "string" ? { ...ours(wanted)!, isType } : wanted;
    const known = [...this.needs].find(([, { entry, name }]) => entry === target.entry && name === target.name);
    const official = this.imports.flatMap(({ bindings }) => bindings).filter(({ name }) => name === target.name);
    const local = known?.[0] ?? official[0]?.local ?? this.freeName(target.name);
    this.needs.set(local, { ...target, isType: target.isType && (known?.[1].isType ?? true) });
    return local;
  }

  /** `name`, or something like it that the file does not declare. */
  freeName(name: string): string {
    const isTaken = (identifier: Node): boolean =>
      identifier.getText() === name &&
      !Node.isPropertyAccessExpression(identifier.getParent()) &&
      !Node.isQualifiedName(identifier.getParent()) &&
      !Node.isImportTypeNode(identifier.getParent()) &&
      !Node.isPropertyAssignment(declarationOf(identifier)) &&
      declarationOf(identifier)?.getSourceFile() === this.tree;
    return this.needs.has(name) || identifiersIn(this.tree).some(isTaken) ? this.freeName(`${name}_`) : name;
  }

  /** A value as code, in the file's own quotes. */
  literal(value: unknown): string {
    if (Array.isArray(value)) return `[${value.map((item) => this.literal(item)).join(", ")}]`;
    const json = JSON.stringify(value);
    const prefersSingle = descendantsOf(this.tree).find(Node.isStringLiteral)?.getText().startsWith("'");
    return prefersSingle && /^"[^'\\]*"$/.test(json) ? `'${json.slice(1, -1)}'` : json;
  }

  /** `code`, where the file has types. */
  typed(code: string): string {
    return this.isTypeScript ? code : "";
  }

  get semicolon(): string {
    return /;\s*$/m.test(this.file.text) ? ";" : "";
  }

  /** One level of indentation. */
  get step(): string {
    return /^(\t| {2,4})(?=[^\s*])/m.exec(this.file.text)?.[1] ?? "  ";
  }

  edit(start: number, end: number, text: string): void {
    this.#edits.push({ start, end, text: text.replace(/\r?\n/g, lineEndOf(this.file.text)) });
  }

  replace(node: Node, text: string): void {
    this.drop(node, { start: node.getStart(), end: node.getEnd(), text });
  }

  /** Makes an edit that takes `node` away, but not the comments in it. */
  drop(node: Node, edit: Edit): void {
    for (const identifier of identifiersIn(node)) this.orphans.add(identifier.getText());
    const margin = marginOf(node);
    const comments = lostComments(node, [edit]);
    // A line comment would swallow the rest of its line.
    const inline = (comment: string): string =>
      comment.replace(/^\/\/(.*)/, (_, said: string) => `/*${said.replaceAll("*/", "* /")} */`);
    const isWholeLine = edit.text === "" && /[\r\n]/.test(this.file.text[edit.end - 1] ?? "");
    const kept = comments.map((comment) => (isWholeLine ? `${margin}${comment}\n` : ` ${inline(comment)}`));
    this.edit(edit.start, edit.end, edit.text + kept.join(""));
  }

  /** Notes that something here has to be done by hand. */
  leave(node: Node, advice: string): void {
    this.leftovers.push({ position: node.getStart(), advice });
  }

  discard(): void {
    this.#edits = [];
  }

  commit(): void {
    if (this.#edits.length === 0) return;
    for (const leftover of this.leftovers) leftover.position = movedPosition(leftover.position, this.#edits);
    this.file.text = applyEdits(this.file.text, this.#edits);
    this.tree.getProject().createSourceFile(this.tree.getFilePath(), this.file.text, { overwrite: true });
    this.#edits = [];
    this.#imports = undefined;
  }
}
