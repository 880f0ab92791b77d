// The usual set-up: routes that make transports and keep them in a table. One handler, made once, takes their place.
// The routes stay, with their middleware, checks and logs.
import { Node, SyntaxKind, type CallExpression } from "ts-morph";
import type { Source } from "../source.js";
import { editedText, marginOf, removing, replacing, type Edit } from "../syntax/edits.js";
import {
  contains,
  declarationOf,
  functionAround,
  identifiersIn,
  isFunction,
  memberOf,
  statementOf,
} from "../syntax/nodes.js";
import { extractFactory, outermost } from "./factory.js";
import { printHandler, type SetUp } from "./set-up.js";
import { isLog, Unusual, type Wiring } from "./wiring.js";

export interface Plan {
  edits: Edit[];
  /** Whether each session gets a server, which may hold that session's state. */
  hasSessionState: boolean;
}

/** A call of our handler, and the call of the official SDK whose place it takes. */
interface Handover {
  at: CallExpression;
  code: string;
}

export function planRoutes(source: Source, wiring: Wiring, setUps: SetUp[]): Plan {
  const twin = setUps.find((one, index) => setUps.findIndex(({ kind }) => kind === one.kind) < index);
  if (twin) throw new Unusual(twin.creation, "transports are made in several places");
  const routes = setUps.flatMap((setUp) => [
    routeOf(setUp),
    ...setUp.dispatches.map((call) => functionAround(call) ?? call),
  ]);
  const mentions = [...wiring.mentionsIn(source.tree), ...routes.flatMap((route) => wiring.sessionTestsIn(route))];
  const holderOf = (node: Node): Node =>
    node.getFirstAncestor((one) => Node.isPropertyDeclaration(one) && one.getNameNode() === node) ?? statementOf(node);
  const wired = outermost(mentions.map(holderOf));

  const plan: Plan = { edits: [], hasSessionState: false };
  const [taken, handovers, names]: [Node[], Handover[], string[]] = [[], [], []];
  for (const setUp of setUps) {
    const route = routeOf(setUp);
    const anchor = statementOf(route);
    const stranger = setUp.dispatches.find((call) => !contains(anchor.getParent()!, call));
    if (stranger || Node.isMethodDeclaration(route))
      throw new Unusual(stranger ?? route, "its routes are spread over several functions");
    const isConditional = wired.some((one) => Node.isIfStatement(one) && contains(one, setUp.creation));
    const factory = extractFactory({ source, wiring, setUp, route }, isConditional);
    const name = source.freeName(setUp.kind === "sse" ? "sseHandler" : "mcpHandler");
    const at =
      (anchor.getPreviousSibling() ? anchor.getLeadingCommentRanges()[0]?.getPos() : undefined) ?? anchor.getStart();
    const code = `const ${name} = ${printHandler(source, setUp, factory.code, marginOf(anchor))}${source.semicolon}`;
    plan.edits.push({ start: at, end: at, text: `${code}\n\n${marginOf(anchor)}` });
    plan.hasSessionState ||= !setUp.isStateless && factory.code !== setUp.server.getText();
    taken.push(...factory.taken);
    handovers.push(...handoversOf(setUp, name, route));
    names.push(name);
  }

  plan.edits.push(...outermost(taken).flatMap(removingWithComments));
  const rest = wired.filter((statement) => !taken.some((one) => contains(one, statement)));
  for (const statement of rest) {
    const handover = handovers.findLast(({ at }) => contains(statement, at));
    const isInRoute = routes.some((route) => contains(route, statement));
    const kept = handover && statementOf(handover.at);
    const stray = kept && wiring.mentionsIn(kept).find((mention) => !contains(handover.at, mention));
    if (stray) throw new Unusual(stray, "it keeps more for each session than a transport");
    if (handover && kept === statement) {
      plan.edits.push(replacing(handover.at, handover.code));
      continue;
    }
    const effect = wiring.effectIn(statement, taken);
    if (effect) throw new Unusual(effect, "it does more with its sessions than keep them");
    // A route that hands over in two branches now does so once, at the later place.
    const isLast = !handovers.some(
      ({ at }) =>
        at.getStart() > statement.getEnd() &&
        contains(statement.getParent()!, at) &&
        functionAround(at) === functionAround(statement),
    );
    if (handover && isLast) plan.edits.push(replacing(statement, lifted(handover, statement)));
    else if (isInRoute || isDeclaration(statement) || isLog(statement) || /\.clear\(\);?$/.test(statement.getText()))
      plan.edits.push(...removingWithComments(statement));
    else plan.edits.push(replacing(statement, shutDown(statement, names, source)));
  }
  return plan;
}

/** The function whose request makes the transport. */
function routeOf({ creation, kind, dispatches }: SetUp): Node {
  const exchange =
    kind === "sse" ? creation.getArguments().slice(1, 2) : dispatches.flatMap((call) => call.getArguments());
  const functions = exchange
    .flatMap(identifiersIn)
    .map((name) => declarationOf(name)?.asKind(SyntaxKind.Parameter)?.getParent());
  const route = functions.find((one) => one && contains(one, creation));
  if (!route) throw new Unusual(creation, "it is made outside the route that uses it");
  return route;
}

export function callOfHandler(dispatch: CallExpression, name: string, { kind }: SetUp): string {
  const call = `${name}${kind === "web" ? ".fetch" : ""}(${dispatch
    .getArguments()
    .map((one) => one.getText())
    .join(", ")})`;
  return memberOf(dispatch) && kind !== "web" ? `Promise.resolve(${call})` : call;
}

function handoversOf(setUp: SetUp, name: string, route: Node): Handover[] {
  const handovers = setUp.dispatches.map((at) => ({ at, code: callOfHandler(at, name, setUp) }));
  if (setUp.kind !== "sse") return handovers;
  const [request, response] = isFunction(route) ? route.getParameters() : [];
  if (!response || !Node.isIdentifier(request!.getNameNode()))
    throw new Unusual(route, "its route does not name the request");
  const call = `${name}(${request!.getName()}, ${response.getName()})`;
  return [...handovers, { at: setUp.connection, code: memberOf(setUp.connection) ? `Promise.resolve(${call})` : call }];
}

/** The statement that hands a request over, out of the branches that looked for its session. */
function lifted({ at, code }: Handover, branches: Node): string {
  const local = at
    .getArguments()
    .flatMap(identifiersIn)
    .find(
      (name) => code.includes(name.getText()) && contains(branches, declarationOf(name) ?? branches.getSourceFile()),
    );
  if (local) throw new Unusual(local, "it reads the request in one branch only");
  return editedText(statementOf(at), [replacing(at, code)]);
}

const isDeclaration = (node: Node): boolean => Node.isVariableStatement(node) || Node.isPropertyDeclaration(node);

/** A loop that closes every transport closes the handlers. */
function shutDown(statement: Node, names: string[], source: Source): string {
  const text = statement.getText();
  const isLoop = Node.isIterationStatement(statement) || /\.(forEach|map)\(/.test(text);
  const isTimed =
    /\bDate\b|setInterval/.test(text) ||
    /^setInterval/.test(statementOf(functionAround(statement) ?? statement).getText());
  if (!isLoop || isTimed || !text.includes(".close(")) throw new Unusual(statement, "other code uses its transports");
  const keyword = /\bawait\b/.test(text) && functionAround(statement)?.isAsync() ? "await" : "void";
  return names.map((name) => `${keyword} ${name}.close()${source.semicolon}`).join(`\n${marginOf(statement)}`);
}

/** A comment right above a statement is about it, and goes with it. */
function removingWithComments(statement: Node): Edit[] {
  const edit = removing(statement);
  const above = statement.getSourceFile().getFullText().slice(statement.getPos(), edit.start);
  const comments = /(?<=\n)([ \t]*\/\/.*\r?\n)+$/.exec(above)?.[0] ?? "";
  return [{ ...edit, start: edit.start - comments.length }];
}
