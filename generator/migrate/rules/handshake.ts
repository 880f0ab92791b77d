// A stateless revision has no handshake and no session. A server that counts on them keeps to the revisions that do.
import { Node, SyntaxKind, type CallExpression, type NewExpression } from "ts-morph";
import type { Source } from "../source.js";
import { marginOf, startsLine } from "../syntax/edits.js";
import { callOf, declarationOf, memberOf, propertyOf, statementOf, unwrapped } from "../syntax/nodes.js";
import { isServer } from "../syntax/peers.js";
import type { Package } from "./rule.js";

const OF_THE_CLIENT = "oninitialized|getClientCapabilities|getClientVersion|sendLoggingMessage";
const QUESTIONS = "createMessage|elicitInput|listRoots|ping|request";

export function findHandshakeReasons(source: Source, { handshakeReasons }: Package): void {
  if (source.isTest) return;
  const isOfHandler = (value: Node): boolean =>
    Node.isParameterDeclaration(declarationOf(value)) && /^_?(extra|ctx|context)$/.test(value.getText());
  const found = [
    ...source.accesses(OF_THE_CLIENT),
    ...source.accesses(QUESTIONS).filter((access) => callOf(access) && isServer(access.getExpression())),
    ...source.accesses("sendRequest|sessionId").filter((access) => isOfHandler(access.getExpression())),
    ...source
      .accesses("mcpReq")
      .flatMap((access) => memberOf(access) ?? [])
      .filter((it) => /^(send|elicitInput|requestSampling)$/.test(it.getName())),
  ];
  for (const access of found) handshakeReasons.add(access.getName());
  // A check that is made only of a session's first request would be made of no stateless request.
  if (source.uses(/^isInitializeRequest$/).length > 0) handshakeReasons.add("isInitializeRequest");
}

/** The calls that make a server: `new McpServer(…)`, and `super(…)` in a subclass. */
export function creationsOf(source: Source, classes: RegExp): (NewExpression | CallExpression)[] {
  return source.uses(classes).flatMap(({ node }) => {
    const subclass = node.getParentIfKind(SyntaxKind.ExpressionWithTypeArguments)?.getParent()?.getParent();
    const calls = subclass?.getDescendantsOfKind(SyntaxKind.CallExpression) ?? [];
    return callOf(node) ?? calls.filter((call) => call.getExpression().isKind(SyntaxKind.SuperKeyword));
  });
}

export function pinToHandshake(source: Source, { sources, handshakeReasons, vocabulary }: Package): void {
  // Code that uses these entry points of 2.x already serves the stateless revisions.
  if (handshakeReasons.size === 0 || sources.some((one) => one.uses(/^(serveStdio|createMcpHandler)$/).length > 0))
    return;
  const option = `supportedProtocolVersions: ${source.literal(vocabulary.handshakeVersions)}`;
  const reasons = [...handshakeReasons].sort((a, b) => a.length - b.length);
  const comment = [
    `Pinned to the revisions with a handshake, for ${reasons.slice(0, 3).join(", ")}${reasons.length > 3 ? " and more" : ""}.`,
    `To serve ${vocabulary.newest.revision} too, use each handler's \`extra\` instead, and remove supportedProtocolVersions.`,
  ];
  for (const creation of creationsOf(source, /^(Mcp)?Server$/)) {
    const [info, options] = creation.getArguments();
    if (!info || propertyOf(options, "supportedProtocolVersions")) continue;
    if (Node.isSpreadElement(info)) {
      source.leave(creation, `this server relies on the handshake: give it the option ${option}`);
      continue;
    }
    giveOption(source, [info, options], option);
    const statement = statementOf(creation);
    source.edit(
      statement.getStart(),
      statement.getStart(),
      comment.map((line) => `// ${line}\n${marginOf(statement)}`).join(""),
    );
  }
}

/** Adds an option to the arguments of a client's or a server's constructor. */
export function giveOption(source: Source, [info, options]: [Node, Node | undefined], option: string): void {
  if (options) addOption(source, options, option);
  else source.edit(info.getEnd(), info.getEnd(), `,${startsLine(info) ? `\n${marginOf(info)}` : " "}{ ${option} }`);
}

/** Puts an option first, so that whatever the object already says wins. */
export function addOption(source: Source, options: Node, option: string): void {
  const literal = unwrapped(options);
  if (!Node.isObjectLiteralExpression(literal)) {
    source.edit(options.getStart(), options.getStart(), `{ ${option}, ...`);
    return source.edit(options.getEnd(), options.getEnd(), " }");
  }
  const [first] = literal.getProperties();
  const gap = first && startsLine(first) ? `\n${marginOf(first)}` : " ";
  source.edit(literal.getStart() + 1, literal.getStart() + 1, gap + option + (first ? "," : " "));
}
