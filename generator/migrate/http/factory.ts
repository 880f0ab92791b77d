// What a route did to make the server of a new session becomes a factory, which the library calls.
import { Node, SyntaxKind } from "ts-morph";
import type { Source } from "../source.js";
import { editedText, marginOf, reindenting, removing, replacing, type Edit } from "../syntax/edits.js";
import {
  callOf,
  contains,
  declarationOf,
  descendantsOf,
  functionAround,
  identifiersIn,
  isFunction,
  memberOf,
  statementOf,
  stringOf,
} from "../syntax/nodes.js";
import { peerKindOf } from "../syntax/peers.js";
import type { SetUp } from "./set-up.js";
import { isLog, isSessionId, Unusual, type Wiring } from "./wiring.js";

export interface Site {
  source: Source;
  wiring: Wiring;
  setUp: SetUp;
  /** The function that takes the request in which the transport is made. */
  route: Node;
}

export interface Factory {
  /** The factory, or the server if all sessions share one. */
  code: string;
  /** The statements that it has taken from the route. */
  taken: Node[];
}

const CLOSE_HOOK = /^([\w.]+\.onclose\s*=|\w+\.(on|once)\(\s*["']close["'])/;

/** `gate` is the statement that only the first request of a session gets into, or past. */
export function extractFactory(site: Site, gate: Node | undefined): Factory {
  const { source, wiring, setUp, route } = site;
  const statements = descendantsOf(route).filter(
    (one) => statementOf(one) === one && functionAround(one) === functionAround(setUp.creation),
  );
  const hooks = statements.filter(
    (one) => CLOSE_HOOK.test(one.getText()) && !/^\w+\.on\w*\(.*,\s*\w+\);?$/.test(one.getText()),
  );
  const cleanUps = hooks.filter((hook) => wiring.effectIn(callbackOf(hook)));
  const block = statementOf(setUp.creation).getParent();
  const tests = wiring.sessionTestsIn(route).map(statementOf);
  const isOnce = (one: Node): boolean =>
    gate !== undefined &&
    one.getStart() > gate.getStart() &&
    contains(one.getParent()!, setUp.creation) &&
    (one.getParent() === block || one.getEnd() <= setUp.creation.getStart());
  const candidates = statements.filter(
    (one) =>
      !hooks.includes(one) &&
      !tests.includes(one) &&
      wiring.mentionsIn(one).length === 0 &&
      !/^(return;?$|[^;]*\.close\(\);?$|const \w+ = new \w*EventStore)/.test(one.getText()) &&
      !isLog(one),
  );
  const declaration = declarationOf(identifiersIn(setUp.server)[0] ?? setUp.server);
  const isOwn = declaration !== undefined && contains(route, declaration);
  if (!isOwn && !Node.isCallExpression(setUp.server)) {
    if (cleanUps[0]) throw new Unusual(cleanUps[0], "it cleans up after each session of a shared server");
    const once = candidates.find((one) => isOnce(one) && !/^const [^(]*$|randomUUID/.test(one.getText()));
    if (once) throw new Unusual(once, "it prepares each session of a shared server");
    const isVariable = /^(let|var) [^=]*(= null;?)?$/.test(declaration?.getParent()?.getText() ?? "");
    if (isVariable || (declaration?.getSourceFile() === source.tree && declaration.getStart() > route.getStart()))
      throw new Unusual(setUp.server, "its server is made later");
    return { code: setUp.server.getText(), taken: hooks };
  }

  const made = isOwn
    ? identifiersIn(statementOf(declaration))
        .map(declarationOf)
        .filter((one) => one && contains(statementOf(declaration), one))
    : [];
  const isSetUp = (one: Node): boolean =>
    (Node.isVariableStatement(one) || Node.isExpressionStatement(one) || one.getParent() === block) &&
    identifiersIn(one).some((name) => made.includes(declarationOf(name)));
  const own = outermost(candidates.filter((one) => isOnce(one) || isSetUp(one)));
  const late = own.find((one) => one.getStart() > setUp.connection.getStart()) ?? cleanUps[1];
  if (late) throw new Unusual(late, "it goes on after connecting");

  const parts = [...own, ...cleanUps.map(callbackOf), setUp.server];
  const given = new Set<string>();
  const edits = cleanUps.flatMap((hook) => withoutWiring(site, callbackOf(hook), given));
  const copied = borrow(site, parts, edits, given);
  const margin = marginOf(statementOf(route)) + source.step;
  const print = (node: Node): string =>
    editedText(node, [...edits, ...reindenting(node, [node.getStart(), node.getEnd()], marginOf(node), margin)]);
  const server = print(setUp.server);
  const lines = [
    ...[...copied, ...own]
      .sort((a, b) => a.getStart() - b.getStart())
      .flatMap((one) => [...commentsOf(one), print(one)]),
    ...cleanUps.map(
      (hook) => `${lowLevel(hook, setUp.server)}.onclose = ${print(callbackOf(hook))}${source.semicolon}`,
    ),
  ];
  const head = `${/\bawait\b/.test([...lines, server].join()) ? "async " : ""}(${given.size > 0 ? `{ ${[...given].join(", ")} }` : ""}) =>`;
  const body = [...lines, `return ${server}${source.semicolon}`].map((line) => `${margin}${line}\n`).join("");
  const code = lines.length === 0 ? `${head} ${server}` : `${head} {\n${body}${marginOf(statementOf(route))}}`;
  return { code, taken: [...own, ...hooks] };
}

export function outermost(nodes: Node[]): Node[] {
  return [...new Set(nodes)].filter((node) => !nodes.some((other) => other !== node && contains(other, node)));
}

const commentsOf = (node: Node): string[] => node.getLeadingCommentRanges().map((comment) => comment.getText());

function callbackOf(hook: Node): Node {
  const callback = hook.getFirstDescendant(isFunction);
  if (!callback) throw new Unusual(hook, "it has a handler of its own for closing");
  return callback;
}

function lowLevel(hook: Node, server: Node): string {
  const [name, kind] = [server.getText(), peerKindOf(server)];
  if (!Node.isIdentifier(server)) throw new Unusual(hook, "it cleans up after a server that has no name");
  if (kind === "McpServer" || hook.getText().startsWith(`${name}.server.`)) return `${name}.server`;
  return kind === "Server" ? name : `;(${name}.server ?? ${name})`;
}

/** Takes the table of sessions out of a clean-up, and gives it the session's id from the factory. */
function withoutWiring({ wiring }: Site, callback: Node, given: Set<string>): Edit[] {
  return wiring.mentionsIn(callback).map((mention) => {
    const id = isSessionId(mention) ? mention : memberOf(mention, "sessionId");
    const statement = statementOf(mention);
    if (Node.isVariableStatement(statement) && identifiersIn(statement).some(isSessionId)) return removing(statement);
    if (id) {
      given.add("sessionId");
      return replacing(id, "sessionId");
    }
    if (Node.isExpressionStatement(statement) && contains(callback, statement) && !wiring.effectIn(statement))
      return removing(statement);
    const both = mention.getFirstAncestorByKind(SyntaxKind.BinaryExpression);
    if (both?.getOperatorToken().getText() === "&&" && contains(both.getRight(), mention))
      return { start: both.getLeft().getEnd(), end: both.getEnd(), text: "" };
    throw new Unusual(mention, "its clean-up uses the table of sessions");
  });
}

/** Gives the declarations of the route that `parts` need too. What they read of the request comes from the factory. */
function borrow(site: Site, parts: Node[], edits: Edit[], given: Set<string>): Node[] {
  const { source, wiring, setUp, route } = site;
  const copied: Node[] = [];
  const pending = [...parts];
  for (const part of pending) {
    const stop = part.getFirstDescendant(
      (node) =>
        node.isKind(SyntaxKind.YieldExpression) ||
        (Node.isReturnStatement(node) && !contains(part, functionAround(node)!)),
    );
    if (stop) throw new Unusual(stop, "it may answer a request before making a server");
    for (const name of identifiersIn(part)) {
      const declaration = declarationOf(name);
      if (!declaration || declaration.getSourceFile() !== source.tree || !contains(route, declaration)) continue;
      if (wiring.has(name) || pending.some((one) => contains(one, declaration))) continue;
      const statement = statementOf(declaration);
      if (
        contains(route, statement) &&
        /^const [^(]*$|\.(get|header)\(/.test(statement.getText()) &&
        !setUp.isStateless
      ) {
        copied.push(statement);
        pending.push(statement);
        continue;
      }
      const read = Node.isParameterDeclaration(declaration) && !setUp.isStateless ? memberOf(name) : undefined;
      const header = /^(get|header)$/.test(read?.getName() ?? "")
        ? stringOf(callOf(read)?.getArguments()[0])
        : undefined;
      const headers = `requestInfo${source.typed("!")}.headers`;
      if (read?.getName() === "auth") edits.push(replacing(read, "authInfo"));
      else if (read?.getName() === "headers")
        edits.push(replacing(read, source.isTypeScript ? `(${headers} as Record<string, string>)` : headers));
      else if (header)
        edits.push(replacing(callOf(read)!, `${headers}[${source.literal(header.toLowerCase())}]?.toString()`));
      else throw new Unusual(name, `its server is made from ${name.getText()}`);
      given.add(read!.getName() === "auth" ? "authInfo" : "requestInfo");
    }
  }
  return copied;
}
