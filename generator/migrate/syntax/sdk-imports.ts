import { Node, SyntaxKind, type SourceFile, type StringLiteral } from "ts-morph";
import { isSdk } from "../names.js";
import { calleeName, descendantsOf, memberOf, referencesTo, wrapped } from "./nodes.js";

/** A place where code names one of the SDK's exports: `Tool`, `sdk.Tool` or `require(…).Tool`. */
export interface Use {
  node: Node;
  name: string;
  module: string;
}

/** One name between the braces of an import, an export or a destructured `require`. */
export interface Binding {
  node: Node;
  name: string;
  local: string;
  isType: boolean;
  uses: Use[];
}

/** A place where code names one of the SDK's modules. */
export interface SdkImport {
  specifier: StringLiteral;
  module: string;
  /** The import, the export or the variable declaration. Missing for a mock, say, or a `then`. */
  declaration?: Node;
  bindings: Binding[];
  /** The uses that go through the module as a whole. */
  members: Use[];
  /** Whether the module is also used in a way that shows no name. */
  isOpaque: boolean;
}

/** The strings that name a module: in an import, an export, or a call such as `require` or `jest.mock`. */
function specifiersIn(file: SourceFile): StringLiteral[] {
  return descendantsOf(file)
    .filter(Node.isStringLiteral)
    .filter((literal) => {
      const parent = literal.getParent();
      if (Node.isCallExpression(parent)) return /^(_*(import|require)\w*|resolve)$|[mM]ock/.test(calleeName(parent));
      const isImportType = Node.isImportTypeNode(parent.getParent());
      const isDeclaration = Node.isImportDeclaration(parent) || Node.isExportDeclaration(parent);
      return isImportType || isDeclaration || Node.isExternalModuleReference(parent);
    });
}

export function findSdkImports(file: SourceFile): SdkImport[] {
  return specifiersIn(file)
    .filter((specifier) => isSdk(specifier.getLiteralText()))
    .map(readImport);
}

function readImport(specifier: StringLiteral): SdkImport {
  const module = specifier.getLiteralText();
  const found: SdkImport = { specifier, module, bindings: [], members: [], isOpaque: false };
  const bind = (node: Node, name: string, local: Node, isType: boolean): void => {
    const uses = Node.isExportSpecifier(node) ? [] : referencesTo(local).map((use) => ({ node: use, name, module }));
    found.bindings.push({ node, name, local: local.getText(), isType, uses });
  };
  const takeMembers = (wholes: Node[]): void => {
    for (const whole of wholes) {
      const node = memberOf(whole) ?? whole.getParentIfKind(SyntaxKind.QualifiedName);
      if (node) found.members.push({ node, name: node.getLastChild()!.getText(), module });
      else found.isOpaque = true;
    }
  };

  const parent = specifier.getParent();
  const holder = wrapped(parent).getParent();
  if (Node.isImportDeclaration(parent) || Node.isExportDeclaration(parent)) {
    found.declaration = parent;
    const isImport = Node.isImportDeclaration(parent);
    const named = isImport ? parent.getNamedImports() : parent.getNamedExports();
    for (const one of named)
      bind(one, one.getName(), one.getAliasNode() ?? one.getNameNode(), parent.isTypeOnly() || one.isTypeOnly());
    const wholes = isImport ? [parent.getNamespaceImport(), parent.getDefaultImport()] : [];
    takeMembers(wholes.flatMap((whole) => (whole ? referencesTo(whole) : [])));
    found.isOpaque ||= !isImport && parent.isNamespaceExport();
  } else if (Node.isImportEqualsDeclaration(holder)) {
    found.declaration = holder;
    takeMembers(referencesTo(holder.getNameNode()));
  } else if (Node.isImportTypeNode(holder) && holder.getQualifier()) {
    found.members.push({ node: holder, name: holder.getQualifier()!.getText(), module });
  } else if (!givesModule(parent)) {
    found.isOpaque = true;
  } else if (Node.isVariableDeclaration(holder)) {
    found.declaration = holder;
    const pattern = holder.getNameNode();
    const elements = Node.isObjectBindingPattern(pattern) ? pattern.getElements() : [];
    if (Node.isIdentifier(pattern)) takeMembers(referencesTo(pattern));
    else if (elements.some((one) => one.getDotDotDotToken() || !Node.isIdentifier(one.getNameNode())))
      found.isOpaque = true;
    else
      for (const one of elements)
        bind(one, (one.getPropertyNameNode() ?? one.getNameNode()).getText(), one.getNameNode(), false);
  } else {
    takeMembers([parent]);
  }
  return found;
}

/** `require(…)`, or `import(…)` with its `await`. */
function givesModule(call: Node): boolean {
  const callee = calleeName(call);
  return callee === "require" || (callee === "import" && Node.isAwaitExpression(call.getParent()));
}
