import { Node, SyntaxKind, type NewExpression, type SourceFile } from "ts-morph";
import {
  calleeName,
  contains,
  declarationOf,
  descendantsOf,
  identifiersIn,
  isFunction,
  memberOf,
  unwrapped,
  valueOf,
} from "../syntax/nodes.js";

/** Thrown where a set-up does more than connect transports, so that no part of it is lost. The message says what. */
export class Unusual extends Error {
  readonly node: Node;

  constructor(node: Node, reason: string) {
    super(reason);
    this.node = node;
  }
}

const TABLE_OR_TRANSPORT =
  /^(get|set|has|add|delete|push|find|findIndex|indexOf|splice|filter|clear|values|keys|entries|forEach|map|close|then|catch|handleRequest|handlePostMessage)$/;
const WITHOUT_EFFECT =
  /^(Object\.|JSON\.|Array\.|Promise\.all|Date\.now|String$)|randomUUID\)?$|\.(connect|close|catch|then)$/;
const REQUESTED_SESSION = /mcp-session-id|query\W+sessionId|get\(["']sessionId|sessionId\w*\(req|isInitializeRequest/i;

export const isLog = (node: Node): boolean => /^(console\.\w+|[\w.]*[lL]og(ger)?(\.\w+)?)\(/.test(node.getText());

/** The variables that hold transports, tables of them, or what is read from those. The library takes all of it over. */
export class Wiring {
  readonly #variables = new Set<Node | undefined>();
  readonly #creations: NewExpression[];
  readonly #file: SourceFile;

  constructor(creations: NewExpression[]) {
    this.#creations = creations;
    this.#file = creations[0]!.getSourceFile();
    for (let known = -1; known < this.#variables.size;) {
      known = this.#variables.size;
      for (const mention of this.mentionsIn(this.#file)) for (const holder of holdersOf(mention)) this.#hold(holder);
    }
  }

  #hold(name: Node): void {
    const declaration = declarationOf(name);
    const isLocal = Node.isVariableDeclaration(declaration)
      ? !declaration.isExported()
      : Node.isBindingElement(declaration);
    if (!isLocal && !Node.isPropertyDeclaration(declaration))
      throw new Unusual(name, `${name.getText()} is shared with other code`);
    this.#variables.add(declaration);
  }

  has(node: Node): boolean {
    return Node.isIdentifier(node) && this.#variables.has(declarationOf(node));
  }

  mentionsIn(scope: Node): Node[] {
    const names = new Set([...this.#variables].map((variable) => variable?.getSymbol()?.getName()));
    const found = identifiersIn(scope).filter((identifier) => names.has(identifier.getText()) && this.has(identifier));
    return [...found, ...this.#creations.filter((creation) => contains(scope, creation))];
  }

  /** The places where a route decides by the session that a request names. */
  sessionTestsIn(route: Node): Node[] {
    const conditions = route.getDescendantsOfKind(SyntaxKind.IfStatement).map((branch) => branch.getExpression());
    return conditions.filter(readsSession);
  }

  /** Whether a branch ends a request for a reason other than its session, such as a missing key. */
  #isOwnCheck(branch: Node): boolean {
    if (!Node.isIfStatement(branch) || !/\b(return|throw|else)\b/.test(branch.getText())) return false;
    return termsOf(branch.getExpression()).some(
      (term) =>
        !readsSession(term) &&
        !isSessionId(term) &&
        this.mentionsIn(term).length === 0 &&
        !/\.(method|headersSent)\b/.test(term.getText()),
    );
  }

  /** The first thing in `scope`, less the parts `moved`, that would be missed if it were removed. */
  effectIn(scope: Node, moved: Node[] = []): Node | undefined {
    const refusesSession = /\b(400|404|405|410|500)\b/.test(scope.getText());
    return descendantsOf(scope).find((node) => {
      if (moved.some((part) => contains(part, node))) return false;
      if (isJudgement(node) || this.#isOwnCheck(node)) return true;
      if (Node.isNumericLiteral(node)) return /^(401|403|429|503)$/.test(node.getText());
      if (isAssignment(node) || Node.isPostfixUnaryExpression(node))
        return (
          !identifiersIn(node.getChildAtIndex(0)).some((name) => this.has(name)) &&
          !/\.(statusCode|onclose)\b/.test(node.getText())
        );
      if (
        !Node.isCallExpression(node) ||
        node.getAncestors().some((outer) => Node.isCallExpression(outer) && isLog(outer))
      )
        return false;
      const callee = node.getExpression();
      if (this.mentionsIn(callee).length > 0) return !TABLE_OR_TRANSPORT.test(calleeName(node));
      const isRefusal = refusesSession && /^(res|response|reply|c)\s*\./.test(callee.getText());
      return (
        !isRefusal && !isLog(node) && !WITHOUT_EFFECT.test(callee.getText()) && !REQUESTED_SESSION.test(node.getText())
      );
    });
  }
}

/** Whether an expression reads which session a request names, or whether it begins one. */
function readsSession(expression: Node): boolean {
  const values = identifiersIn(expression)
    .map(valueOf)
    .filter((value) => !isFunction(value));
  return [expression, ...values].some((value) => REQUESTED_SESSION.test(value.getText()));
}

/** `a`, `b` and `c` in `a && !(b || c)`. */
function termsOf(condition: Node): Node[] {
  const inner = unwrapped(condition);
  if (Node.isPrefixUnaryExpression(inner)) return termsOf(inner.getOperand());
  const isJoined = Node.isBinaryExpression(inner) && /^(&&|\|\|)$/.test(inner.getOperatorToken().getText());
  return isJoined ? [inner.getLeft(), inner.getRight()].flatMap(termsOf) : [inner];
}

export function isAssignment(node: Node | undefined): boolean {
  return Node.isBinaryExpression(node) && /^(\?\?|\|\||[+-])?=$/.test(node.getOperatorToken().getText());
}

/** Whether a value is a session's id. What the user files under that is their own, and no wiring. */
export function isSessionId(value: Node): boolean {
  return /^[\w.]+\.sessionId!?$/.test(valueOf(value).getText());
}

/** `table.size` or `Object.keys(table).length`, if that is how a table is used. */
export function countOf(table: Node): Node | undefined {
  const call = table.getParentIfKind(SyntaxKind.CallExpression);
  return call?.getExpression().getText() === "Object.keys" ? memberOf(call, "length") : memberOf(table, "size");
}

/** The names of the variables into which the value of an expression is put. */
function holdersOf(value: Node): Node[] {
  const parent = value.getParent()!;
  if (isFunction(parent) || Node.isStatement(parent) || Node.isSourceFile(parent)) return [];
  if (Node.isVariableDeclaration(parent))
    return parent.getInitializer() === value ? identifiersIn(parent.getNameNode()) : [];
  if (isSessionId(value) || countOf(value)) return [];
  if (isAssignment(parent)) return parent.getChildAtIndex(2) === value ? rootOf(parent.getChildAtIndex(0)) : [];
  const isArgument = Node.isCallExpression(parent) && parent.getExpression() !== value;
  return isArgument && /^(set|push|add)$/.test(calleeName(parent)) ? rootOf(parent.getExpression()) : holdersOf(parent);
}

/** A comparison of anything but a session's id or a request's method, such as of a session's owner. */
function isJudgement(node: Node): boolean {
  if (!Node.isBinaryExpression(node) || !/^([=!]==?|[<>]=?)$/.test(node.getOperatorToken().getText())) return false;
  const sides = [node.getLeft(), node.getRight()];
  return !sides.some((side) => /^(undefined|null|-?[01]|typeof .*)$|\.(method|sessionId)$/.test(side.getText()));
}

/** `a` in `a.b[c]`, and in `this.a.b`. */
function rootOf(expression: Node): Node[] {
  return identifiersIn(expression).slice(0, 1);
}
