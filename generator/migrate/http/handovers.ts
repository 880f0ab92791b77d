// The places where a route gave its request to a transport, and now gives it to our handler.
import { Node, SyntaxKind, type CallExpression } from "ts-morph";
import type { Source } from "../source.js";
import { editedText, marginOf, replacing } from "../syntax/edits.js";
import {
  contains,
  declarationOf,
  functionAround,
  identifiersIn,
  isFunction,
  memberOf,
  statementOf,
} from "../syntax/nodes.js";
import type { SetUp } from "./set-up.js";
import { isLog, Unusual } from "./wiring.js";

/** A call of our handler, and the call of the official SDK whose place it takes. */
export interface Handover {
  at: CallExpression;
  code: string;
}

export function callOfHandler(dispatch: CallExpression, name: string, { kind }: SetUp): string {
  const args = dispatch.getArguments().map((one) => one.getText());
  const call = `${name}${kind === "web" ? ".fetch" : ""}(${args.join(", ")})`;
  return memberOf(dispatch) && kind !== "web" ? `Promise.resolve(${call})` : call;
}

export function handoversOf(setUp: SetUp, name: string): Handover[] {
  // These calls were not given the request, so it is taken from their route.
  const implicit = (setUp.kind === "sse" ? [setUp.connection] : setUp.endings).map((at) => {
    const route = at.getFirstAncestor((one) => isFunction(one) && one.getParameters().length > 0);
    const [request, response] = isFunction(route) ? route.getParameters() : [];
    if (!response || !Node.isIdentifier(request!.getNameNode()))
      throw new Unusual(at, "its route does not name the request");
    const call = `${name}(${request!.getName()}, ${response.getName()})`;
    return { at, code: memberOf(at) ? `Promise.resolve(${call})` : call };
  });
  return [...setUp.dispatches.map((at) => ({ at, code: callOfHandler(at, name, setUp) })), ...implicit];
}

/** Whether a route that hands over in `statement` does so again further on, where all its requests can now go. */
export function isSuperseded(statement: Node, handovers: Handover[], wired: Node[]): boolean {
  const block = statement.getParent()!;
  const later = handovers.find(
    ({ at }) =>
      at.getStart() > statement.getEnd() && contains(block, at) && functionAround(at) === functionAround(statement),
  );
  const branch = later?.at
    .getAncestors()
    .filter((one) => one.isKind(SyntaxKind.IfStatement) || one.isKind(SyntaxKind.SwitchStatement))
    .find((one) => contains(block, one) && !wired.some((other) => contains(other, one)));
  if (branch) throw new Unusual(branch, "only some requests reach the code that makes a session");
  return later !== undefined;
}

function exits({ at }: Handover): boolean {
  const statement = statementOf(at);
  return [statement, ...statement.getNextSiblings()].some(Node.isReturnStatement);
}

/** The statement that hands a request over, out of the branches that looked for its session. */
export function lifted(handover: Handover, branches: Node, source: Source): string {
  const { at, code } = handover;
  const local = at
    .getArguments()
    .flatMap(identifiersIn)
    .find((name) => code.includes(name.getText()) && contains(branches, declarationOf(name) ?? source.tree));
  if (local) throw new Unusual(local, "it reads the request in one branch only");
  const text = editedText(statementOf(at), [replacing(at, code)]);
  const losesExit = exits(handover) && !text.startsWith("return") && !isFunction(branches.getParent()!.getParent());
  return losesExit ? `${text}\n${marginOf(branches)}return${source.semicolon}` : text;
}

export const ANSWER = /^(return (void )?)?(res|response|reply)\s*\.(status|send|json|end|writeHead)/;

/** What follows `statement` and answered in the transport's place. Our handler answers those requests too. */
export function answersAfter(statement: Node, handover: Handover, gone: Node[]): Node[] {
  const rest = statement.getNextSiblings().filter((one) => Node.isStatement(one) && !gone.includes(one));
  const wasSkipped = exits(handover) && statementOf(handover.at) !== statement;
  const answers = rest.filter((one) => ANSWER.test(one.getText()) || (wasSkipped && isLog(one)));
  const other = rest.find((one) => !answers.includes(one) && !/^return;?$/.test(one.getText()));
  if (wasSkipped && other) throw new Unusual(other, "it has another use for a request without a session");
  return answers;
}
