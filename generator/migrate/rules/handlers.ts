// The official SDK picks a handler's method by a Zod schema, and we by its name.
import { Node, type CallExpression } from "ts-morph";
import type { Source } from "../source.js";
import { marginOf } from "../syntax/edits.js";
import {
  callOf,
  identifiersIn,
  isFunction,
  memberOf,
  propertyOf,
  referencesTo,
  statementOf,
  stringOf,
  valueOf,
} from "../syntax/nodes.js";
import { peerKindOf } from "../syntax/peers.js";
import type { Package } from "./rule.js";

/** The capabilities that early versions of the SDK did not ask for before they took a handler. */
const LATER_CAPABILITIES = new Map([
  ["completion/complete", { key: "completions", declaration: "{ completions: {} }" }],
  ["resources/subscribe", { key: "subscribe", declaration: "{ resources: { subscribe: true } }" }],
]);

/** These handlers hear nothing on a stateless revision. */
const OF_THE_HANDSHAKE = /^(resources\/subscribe|logging\/setLevel|notifications\/(initialized|roots\/list_changed))$/;

export function rewriteHandlers(source: Source, home: Package): void {
  const schemas = new Map(source.uses(/Schema$/).map(({ node, name }) => [node, name.replace(/Schema$/, "")]));
  for (const access of source.accesses("setRequestHandler|setNotificationHandler")) {
    const call = callOf(access);
    if (!Node.isCallExpression(call) || peerKindOf(access.getExpression()) === "other") continue;
    const [selector] = call.getArguments();
    if (!selector) continue;
    const official = home.vocabulary.methods.find(({ message }) => message.name === schemas.get(valueOf(selector)));
    if (official) source.replace(selector, source.literal(official.name));
    const method = official?.name ?? stringOf(selector) ?? rewriteCustom(source, call, home);
    if (method === undefined) {
      const advice = 'name the method: setRequestHandler("acme/x", { params: schema }, (params, extra) => …)';
      if (!selector.getType().getBaseTypeOfLiteralType().isString() && !/method$/i.test(selector.getText()))
        source.leave(selector, `a handler is not chosen by a schema; ${advice}`);
      continue;
    }
    if (method === "initialize")
      source.leave(call, "the library answers initialize itself; read getClientVersion() in server.oninitialized");
    if (OF_THE_HANDSHAKE.test(method) || method === "initialize") home.handshakeReasons.add(`a handler of ${method}`);
    const capability = official && LATER_CAPABILITIES.get(method);
    const declares = ({ file }: Source): boolean => new RegExp(`\\b${capability!.key}["']?\\s*:`).test(file.text);
    if (capability && !home.sources.some(declares)) {
      const statement = statementOf(call);
      const code = `${access.getExpression().getText()}.registerCapabilities(${capability.declaration})`;
      source.edit(statement.getStart(), statement.getStart(), `${code}${source.semicolon}\n${marginOf(statement)}`);
    }
  }
}

/** Rewrites a handler of `z.object({ method: z.literal(…), params })`, and gives its method. */
function rewriteCustom(source: Source, call: CallExpression, { vocabulary }: Package): string | undefined {
  const [selector, handler] = call.getArguments() as [Node, Node?];
  const argumentOf = (node: Node | undefined): Node | undefined =>
    Node.isCallExpression(node) ? node.getArguments()[0] : undefined;
  const shape = argumentOf(valueOf(selector));
  const method = stringOf(argumentOf(propertyOf(shape, "method")));
  if (method === undefined || !handler) return undefined;
  const hasParams = propertyOf(shape, "params") !== undefined;
  if (!hasParams && vocabulary.methods.some(({ name }) => name === method)) {
    source.replace(selector, source.literal(method));
    return method;
  }
  if (!isFunction(handler) || !passParamsOnly(source, handler.getParameters()[0]?.getNameNode(), handler))
    return undefined;
  const own = Node.isIdentifier(selector)
    ? `${selector.getText()}.shape.params`
    : propertyOf(shape, "params")?.getText();
  source.replace(selector, `${source.literal(method)}, { params: ${hasParams ? own : "{}"} }`);
  return method;
}

/** A handler of a method of your own is given the params, not the request. */
function passParamsOnly(source: Source, request: Node | undefined, handler: Node): boolean {
  if (!request) return true;
  if (Node.isObjectBindingPattern(request)) {
    const [only, ...others] = request.getElements();
    if (others.length > 0 || (only?.getPropertyNameNode() ?? only?.getNameNode())?.getText() !== "params") return false;
    source.replace(request, only!.getNameNode().getText());
    return true;
  }
  const reads = referencesTo(request).map((use) => memberOf(use, "params"));
  if (reads.includes(undefined)) return false;
  const isTaken = identifiersIn(handler).filter((name) => name.getText() === "params").length > reads.length;
  const name = isTaken ? request.getText() : "params";
  for (const node of [request.getParent()!, ...reads]) source.replace(node!, name);
  return true;
}
