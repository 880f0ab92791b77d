// Code that caps a table of sessions, or sweeps the idle ones out of it. Our handler has an option for each.
import { Node, SyntaxKind, type NewExpression } from "ts-morph";
import {
  calleeName,
  callOf,
  contains,
  declarationOf,
  descendantsOf,
  functionAround,
  identifiersIn,
  isFunction,
  referencesTo,
  statementOf,
  valueOf,
} from "../syntax/nodes.js";
import { ANSWER } from "./handovers.js";
import { isAssignment, isLog, type Wiring } from "./wiring.js";

export interface Limit {
  /** As a line of code. */
  option: string;
  /** The statements whose place it takes. */
  statements: Node[];
}

export function readLimits(creation: NewExpression, wiring: Wiring): Limit[] {
  const nodes = descendantsOf(creation.getSourceFile());
  const sweep = nodes.flatMap((node) => readSweep(node, creation, wiring) ?? []);
  // The times of activity were kept only for the sweep.
  sweep[0]?.statements.push(...nodes.flatMap((node) => trackingBy(node, wiring)));
  return [...nodes.flatMap((node) => readCap(node, creation, wiring) ?? []), ...sweep];
}

/** `if (sessions.size >= MOST) return res.status(503).end()`. */
function readCap(branch: Node, creation: Node, wiring: Wiring): Limit | undefined {
  if (!Node.isIfStatement(branch) || branch.getElseStatement()) return undefined;
  // Elsewhere the same test may say whether the server is ready.
  if (!wiring.mentionsIn(functionAround(branch) ?? branch).some(Node.isNewExpression)) return undefined;
  const test = branch.getExpression().asKind(SyntaxKind.BinaryExpression);
  if (test?.getOperatorToken().getText() !== ">=" || !/\.(size|length)$/.test(test.getLeft().getText()))
    return undefined;
  const body = branch.getThenStatement();
  const onlyRefuses = (Node.isBlock(body) ? body.getStatements() : [body]).every(
    (one) => ANSWER.test(one.getText()) || isLog(one) || /^return;?$/.test(one.getText()),
  );
  const most = onlyRefuses && wiring.mentionsIn(test.getLeft()).length > 0 && amountOf(test.getRight(), creation);
  return most ? { option: `maxSessions: ${most},`, statements: [branch] } : undefined;
}

/** A `setInterval` that closes the sessions for which `now - last > IDLE`, or `last < now - IDLE`. */
function readSweep(timer: Node, creation: Node, wiring: Wiring): Limit | undefined {
  if (calleeName(timer) !== "setInterval" || wiring.mentionsIn(timer).length === 0) return undefined;
  const callback = timer.getFirstDescendant(isFunction);
  const test = callback?.getDescendantsOfKind(SyntaxKind.BinaryExpression).find((one) => {
    const operator = one.getOperatorToken().getText();
    return /^[<>]=?$/.test(operator) && /\blast/i.test(one.getLeft().getText());
  });
  if (!callback || !test || wiring.effectIn(callback, [test])) return undefined;
  const isAge = test.getOperatorToken().getText().startsWith(">");
  const difference = valueOf(isAge ? test.getLeft() : test.getRight()).asKind(SyntaxKind.BinaryExpression);
  if (difference?.getOperatorToken().getText() !== "-") return undefined;
  const idle = amountOf(isAge ? test.getRight() : difference.getRight(), creation);
  const variable = timer.getParentIfKind(SyntaxKind.VariableDeclaration);
  const uses = variable ? referencesTo(variable.getNameNode()).map(statementOf) : [];
  const isPrivate = uses.every((use) => /^(\w+\.unref\(\)|clearInterval\(\w+\));?$/.test(use.getText()));
  if (!idle || !isPrivate || variable?.isExported() || /^[\w.]+ =/.test(statementOf(timer).getText())) return undefined;
  return { option: `sessionIdleMs: ${idle},`, statements: [statementOf(timer), ...uses] };
}

/** A function that only notes activity in the table's entry that it is given, and its calls. */
function trackingBy(helper: Node, wiring: Wiring): Node[] {
  if (!Node.isVariableDeclaration(helper) && !Node.isFunctionDeclaration(helper)) return [];
  const [name, code] = [helper.getNameNode(), Node.isVariableDeclaration(helper) ? helper.getInitializer() : helper];
  if (!name || !isFunction(code) || helper.isExported() || !/\.last\w* =/.test(code.getText())) return [];
  const isOfEntry = (node: Node): boolean => declarationOf(identifiersIn(node)[0] ?? node) === code.getParameters()[0];
  const onlyNotes = descendantsOf(code).every((node) =>
    Node.isCallExpression(node)
      ? /^(now|on|once)$/.test(calleeName(node))
      : !(isAssignment(node) || Node.isPostfixUnaryExpression(node)) || isOfEntry(node),
  );
  const calls = referencesTo(name).map(callOf);
  const areOnEntries = calls.every(
    (call) => call && Node.isExpressionStatement(call.getParent()) && wiring.mentionsIn(call).length > 0,
  );
  return onlyNotes && areOnEntries ? [helper, ...(calls as Node[])].map(statementOf) : [];
}

/** Code for a number that is still good before the route, where the handler is made. */
function amountOf(amount: Node, creation: Node): string | undefined {
  const isKnownBefore = identifiersIn(amount).every((name) => {
    const declaration = declarationOf(name);
    if (declaration?.getSourceFile() !== creation.getSourceFile()) return true;
    const scope = functionAround(declaration);
    const isOuter = !scope || (scope !== functionAround(creation) && contains(scope, creation));
    return isOuter && declaration.getEnd() < creation.getStart();
  });
  return isKnownBefore ? amount.getText() : /^[\d_e *+]+$/.exec(valueOf(amount).getText())?.[0];
}
