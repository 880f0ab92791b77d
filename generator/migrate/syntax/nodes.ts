// Small questions about syntax, which several rules ask.
import { Node, SyntaxKind } from "ts-morph";
import type * as morph from "ts-morph";

export type FunctionNode =
  morph.ArrowFunction | morph.FunctionExpression | morph.FunctionDeclaration | morph.MethodDeclaration;

export function isFunction(node: Node | undefined): node is FunctionNode {
  return (
    Node.isArrowFunction(node) ||
    Node.isFunctionExpression(node) ||
    Node.isFunctionDeclaration(node) ||
    Node.isMethodDeclaration(node)
  );
}

export const functionAround = (node: Node): FunctionNode | undefined => node.getFirstAncestor(isFunction);

export const contains = (outer: Node, inner: Node): boolean => outer.containsRange(inner.getPos(), inner.getEnd());

/** Whether a node only passes on the value of the expression in it. */
function isWrapper(node: Node | undefined): node is Node & { getExpression(): morph.Expression } {
  return (
    Node.isParenthesizedExpression(node) ||
    Node.isAsExpression(node) ||
    Node.isSatisfiesExpression(node) ||
    Node.isNonNullExpression(node) ||
    Node.isAwaitExpression(node)
  );
}

export function unwrapped(node: Node): Node {
  return isWrapper(node) ? unwrapped(node.getExpression()) : node;
}

/** The expression with its parentheses, casts and `await`, and the `(0, f)` that compilers write. */
export function wrapped(node: Node): Node {
  const parent = node.getParent()!;
  const passesOn = isWrapper(parent)
    ? parent.getExpression() === node
    : Node.isBinaryExpression(parent) && /^0, ?[\w$.]+$/.test(parent.getText());
  return passesOn ? wrapped(parent) : node;
}

/** The access `node.name`, if that is how the node is used. */
export function memberOf(node: Node, name?: string): morph.PropertyAccessExpression | undefined {
  const access = wrapped(node).getParentIfKind(SyntaxKind.PropertyAccessExpression);
  return access?.getExpression() === wrapped(node) && (name ?? access.getName()) === access.getName()
    ? access
    : undefined;
}

/** The call `node(…)` or `new node(…)`, if that is how the node is used. */
export function callOf(node: Node | undefined): morph.CallExpression | morph.NewExpression | undefined {
  const call = node && wrapped(node).getParent();
  const isCall = Node.isCallExpression(call) || Node.isNewExpression(call);
  return isCall && call.getExpression() === wrapped(node!) ? call : undefined;
}

/** The name of the function or method that a call calls. */
export function calleeName(call: Node | undefined): string {
  const callee = Node.isCallExpression(call) ? unwrapped(call.getExpression()) : undefined;
  return Node.isPropertyAccessExpression(callee) ? callee.getName() : (callee?.getText() ?? "");
}

export function statementOf(node: Node): Node {
  const parent = node.getParent()!;
  const isStatement = Node.isStatement(node) && !Node.isFunctionExpression(node) && !Node.isBlock(node);
  return isStatement || Node.isSourceFile(parent) ? node : statementOf(parent);
}

const descendants = new WeakMap<object, Node[]>();

/** Every node inside another. Unlike `getDescendants`, this scans for no punctuation, and walks a tree only once. */
export function descendantsOf(node: Node): Node[] {
  let found = descendants.get(node.compilerNode);
  if (found) return found;
  descendants.set(node.compilerNode, (found = []));
  const visit = (child: Node): void => {
    found.push(child);
    child.forEachChild(visit);
  };
  node.forEachChild(visit);
  return found;
}

export function identifiersIn(node: Node): morph.Identifier[] {
  return Node.isIdentifier(node) ? [node] : descendantsOf(node).filter(Node.isIdentifier);
}

/** Where a variable that `identifier` reads or writes is declared, without following imports. */
export function declarationOf(identifier: Node): Node | undefined {
  const parent = identifier.getParent();
  if (Node.isShorthandPropertyAssignment(parent)) return parent.getValueSymbol()?.getDeclarations()[0];
  if (Node.isExportSpecifier(parent)) return parent.getLocalTargetSymbol()?.getDeclarations()[0];
  return identifier.getSymbol()?.getDeclarations()[0];
}

/** The other identifiers in its file that mean what the name of a declaration does. */
export function referencesTo(name: Node): morph.Identifier[] {
  const [text, declaration] = [name.getText(), declarationOf(name)];
  return identifiersIn(name.getSourceFile()).filter(
    (other) => other !== name && other.compilerNode.text === text && declarationOf(other) === declaration,
  );
}

/** An expression itself, or what the variable that it names was given. */
export function valueOf(node: Node): Node {
  const inner = unwrapped(node);
  const declaration = Node.isIdentifier(inner) ? declarationOf(inner) : undefined;
  const initializer = Node.isVariableDeclaration(declaration) ? declaration.getInitializer() : undefined;
  return initializer ? unwrapped(initializer) : inner;
}

export function propertyName(property: Node): string | undefined {
  return Node.hasName(property) ? property.getName().replace(/^["']|["']$/g, "") : undefined;
}

export function propertiesOf(object: Node | undefined): Node[] {
  const literal = object && valueOf(object);
  return Node.isObjectLiteralExpression(literal) ? literal.getProperties() : [];
}

/** The value that an object literal gives a property. */
export function propertyOf(object: Node | undefined, name: string): Node | undefined {
  const property = propertiesOf(object).find((one) => propertyName(one) === name);
  if (Node.isShorthandPropertyAssignment(property)) return property.getNameNode();
  return Node.isPropertyAssignment(property) ? property.getInitializer() : property;
}

export function stringOf(node: Node | undefined): string | undefined {
  const value = node && valueOf(node);
  return Node.isStringLiteral(value) || Node.isNoSubstitutionTemplateLiteral(value)
    ? value.getLiteralText()
    : undefined;
}
