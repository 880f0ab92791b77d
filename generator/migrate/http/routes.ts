// The usual set-up: routes that make transports and keep them in a table. One handler, made once, takes their place.
// The routes stay, with their middleware, checks and logs.
import { Node, SyntaxKind } from "ts-morph";
import type { Source } from "../source.js";
import { marginOf, removing, replacing, type Edit } from "../syntax/edits.js";
import { contains, declarationOf, functionAround, identifiersIn, statementOf } from "../syntax/nodes.js";
import { extractFactory, outermost } from "./factory.js";
import { answersAfter, handoversOf, isSuperseded, lifted, type Handover } from "./handovers.js";
import { readLimits } from "./limits.js";
import { printHandler, type SetUp } from "./set-up.js";
import { countOf, isLog, Unusual, type Wiring } from "./wiring.js";

export interface Plan {
  edits: Edit[];
  /** Whether each session gets a server, which may hold that session's state. */
  hasSessionState: boolean;
}

export function planRoutes(source: Source, wiring: Wiring, setUps: SetUp[]): Plan {
  const twin = setUps.find((one, index) => setUps.findIndex(({ kind }) => kind === one.kind) < index);
  if (twin) throw new Unusual(twin.creation, "transports are made in several places");
  const routes = setUps.flatMap((setUp) => [
    routeOf(setUp),
    ...[...setUp.dispatches, ...setUp.endings].map((call) => functionAround(call) ?? call),
  ]);
  // Another route, such as a health check, may report how many sessions there are.
  const isReport = (table: Node): boolean =>
    setUps.length === 1 &&
    countOf(table) !== undefined &&
    functionAround(table) !== undefined &&
    contains(statementOf(routes[0]!).getParent()!, table) &&
    !routes.some((route) => contains(route, table));
  const reports = wiring.mentionsIn(source.tree).filter(isReport);
  const others = wiring.mentionsIn(source.tree).filter((mention) => !reports.includes(mention));
  const mentions = [...others, ...routes.flatMap((route) => wiring.sessionTestsIn(route))];
  const holderOf = (node: Node): Node =>
    node.getFirstAncestor((one) => Node.isPropertyDeclaration(one) && one.getNameNode() === node) ?? statementOf(node);
  const wired = outermost(mentions.map(holderOf));

  const plan: Plan = { edits: [], hasSessionState: false };
  const limits = readLimits(setUps[0]!.creation, wiring);
  const taken = limits.flatMap(({ statements }) => statements);
  const [handovers, names]: [Handover[], string[]] = [[], []];
  for (const setUp of setUps) {
    const route = routeOf(setUp);
    const anchor = statementOf(route);
    const stranger = [...setUp.dispatches, ...setUp.endings].find((call) => !contains(anchor.getParent()!, call));
    if (stranger || Node.isMethodDeclaration(route))
      throw new Unusual(stranger ?? route, "its routes are spread over several functions");
    const factory = extractFactory({ source, wiring, setUp, route }, gateOf(setUp, wired));
    const name = source.freeName(setUp.kind === "sse" ? "sseHandler" : "mcpHandler");
    const at =
      (anchor.getPreviousSibling() ? anchor.getLeadingCommentRanges()[0]?.getPos() : undefined) ?? anchor.getStart();
    const options = [...new Set(limits.map(({ option }) => option)), ...setUp.options];
    const code = `const ${name} = ${printHandler(source, { ...setUp, options }, factory.code, marginOf(anchor))}${source.semicolon}`;
    plan.edits.push({ start: at, end: at, text: `${code}\n\n${marginOf(anchor)}` });
    plan.hasSessionState ||= !setUp.isStateless && factory.code !== setUp.server.getText();
    taken.push(...factory.taken);
    handovers.push(...handoversOf(setUp, name));
    names.push(name);
    plan.edits.push(...reports.map((table) => replacing(countOf(table)!, `${name}.stats().sessions`)));
  }

  plan.edits.push(...outermost(taken).flatMap(removingWithComments));
  const rest = wired.filter((statement) => !taken.some((one) => contains(one, statement)));
  const moved = [...taken, ...setUps.map(({ server }) => server)];
  const withoutAnswers = (statement: Node, handover: Handover): Edit[] =>
    answersAfter(statement, handover, [...wired, ...taken]).flatMap(removingWithComments);
  for (const statement of rest) {
    const handover = handovers.findLast(({ at }) => contains(statement, at));
    const isInRoute = routes.some((route) => contains(route, statement));
    const kept = handover && statementOf(handover.at);
    const stray = kept && wiring.mentionsIn(kept).find((mention) => !contains(handover.at, mention));
    if (stray) throw new Unusual(stray, "it keeps more for each session than a transport");
    if (handover && kept === statement) {
      plan.edits.push(replacing(handover.at, handover.code), ...withoutAnswers(statement, handover));
      continue;
    }
    const effect = wiring.effectIn(statement, moved);
    if (effect) throw new Unusual(effect, "it does more with its sessions than keep them");
    if (handover && !isSuperseded(statement, handovers, wired))
      plan.edits.push(
        replacing(statement, lifted(handover, statement, source)),
        ...withoutAnswers(statement, handover),
      );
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

/** The first branch that makes a session, or that serves the known ones and returns before one is made. */
function gateOf({ creation, dispatches }: SetUp, wired: Node[]): Node | undefined {
  const branches = wired.filter(Node.isIfStatement).sort((a, b) => a.getStart() - b.getStart());
  return branches.find(
    (one) =>
      contains(one.getParent(), creation) &&
      one.getStart() < creation.getStart() &&
      [creation, ...dispatches].some((call) => contains(one, call)),
  );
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

/** A comment right above a statement is about it, and would mislead in this place. */
function removingWithComments(statement: Node): Edit[] {
  const edit = removing(statement);
  const above = statement.getSourceFile().getFullText().slice(statement.getPos(), edit.start);
  const comments = /(?<=\n)([ \t]*\/\/.*\r?\n)+$/.exec(above)?.[0] ?? "";
  return [{ ...edit, start: edit.start - comments.length }];
}
