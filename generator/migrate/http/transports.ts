// The official server transports for HTTP give way to our handlers, which keep the sessions themselves.
import { Node, SyntaxKind } from "ts-morph";
import type { Package } from "../rules/rule.js";
import type { Source } from "../source.js";
import { lostComments, marginOf, removing, replacing, type Edit } from "../syntax/edits.js";
import { callOf, declarationOf, memberOf, referencesTo, statementOf } from "../syntax/nodes.js";
import { callOfHandler } from "./handovers.js";
import { planRoutes, type Plan } from "./routes.js";
import { printHandler, readSetUp, type SetUp } from "./set-up.js";
import { Unusual, Wiring } from "./wiring.js";

export function rewriteTransports(source: Source, { handshakeReasons }: Package): void {
  const uses = source.uses(/^(SSE|(Node|WebStandard)?StreamableHTTP)ServerTransport$/);
  const made = uses.flatMap(({ node, name }) => {
    const creation = callOf(node);
    return Node.isNewExpression(creation) ? { creation, name } : [];
  });
  if (made.length === 0) return;
  try {
    const wiring = new Wiring(made.map(({ creation }) => creation));
    const setUps = made.map(({ creation, name }) => readSetUp(source, creation, name, wiring));
    const { edits, hasSessionState } = plan(source, wiring, setUps);
    for (const edit of withComments(source, edits)) {
      for (const name of source.file.text.slice(edit.start, edit.end).match(/[\w$]+/g) ?? []) source.orphans.add(name);
      source.edit(edit.start, edit.end, edit.text);
    }
    if (hasSessionState) handshakeReasons.add("a server for each session");
  } catch (error) {
    if (!(error instanceof Unusual)) throw error;
    source.leave(error.node, `this HTTP set-up is left as it is, because ${error.message}: ${HTTP_ADVICE}`);
  }
}

const HTTP_ADVICE = "mount toNodeHandler(() => server) of mcpgen/node on its routes";

function plan(source: Source, wiring: Wiring, setUps: SetUp[]): Plan {
  try {
    return planRoutes(source, wiring, setUps);
  } catch (error) {
    const inPlace = error instanceof Unusual ? setUps.map((setUp) => replaceInPlace(source, setUp)) : [undefined];
    if (inPlace.includes(undefined)) throw error;
    return { edits: inPlace.flatMap((edits) => edits!), hasSessionState: false };
  }
}

/** The comments of the code that goes are gathered above the first handler, which now does what they describe. */
function withComments(source: Source, edits: Edit[]): Edit[] {
  const lost = lostComments(source.tree, edits);
  if (lost.length === 0) return edits;
  const handler = edits.find(({ text }) => text.startsWith("const "))!;
  const margin = /[ \t]*$/.exec(source.file.text.slice(Math.max(0, handler.start - 200), handler.start))![0];
  const lines = ["// From the session code that this handler replaces:", ...lost].map((line) => `${line}\n${margin}`);
  return edits.map((edit) => (edit === handler ? { ...edit, text: lines.join("") + edit.text } : edit));
}

/** A transport that is in no table, because it lives for one request or for ever, becomes a handler where it stands. */
function replaceInPlace(source: Source, setUp: SetUp): Edit[] | undefined {
  const { creation, connection, dispatches, server, kind } = setUp;
  const variable = creation.getParentIfKind(SyntaxKind.VariableDeclaration);
  const connecting = statementOf(connection);
  if (!variable || variable.isExported() || kind === "sse" || /onsession/.test(creation.getText())) return undefined;
  const declaring = statementOf(variable);
  // Where it is connected later, in `main` say, the routes need the handler from where the transport was made.
  const isApart = connecting.getParent() !== declaring.getParent();
  const made = declarationOf(server)?.getParent()?.getParent();
  const isMadeFirst = made?.getParent() === declaring.getParent() && made!.getEnd() <= declaring.getStart();
  if (memberOf(connection) || (isApart && !(isMadeFirst && made!.getText().startsWith("const")))) return undefined;
  const [place, rest] = isApart ? [declaring, connecting] : [connecting, variable];
  const name = source.freeName("mcpHandler");
  const edits = referencesTo(variable.getNameNode()).map((use) => {
    const dispatch = dispatches.find((call) => call === callOf(memberOf(use)));
    if (dispatch) return replacing(dispatch, callOfHandler(dispatch, name, setUp));
    const isKeptToClose =
      /^\w+ = \w+;?$/.test(statementOf(use).getText()) &&
      dispatches.every((call) => call.getText().startsWith(use.getText()));
    return memberOf(use, "close") || use.getParent() === connection || isKeptToClose ? replacing(use, name) : undefined;
  });
  if (edits.includes(undefined)) return undefined;
  const handler = `const ${name} = ${printHandler(source, setUp, server.getText(), marginOf(place))}${source.semicolon}`;
  return [removing(rest), replacing(place, handler), ...(edits as Edit[])];
}
