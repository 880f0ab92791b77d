// `server.tool`, `.prompt` and `.resource` take positional arguments; their `register…` twins take one object.
import { Node, type CallExpression, type PropertyAccessExpression } from "ts-morph";
import type { Source } from "../source.js";
import { marginOf, reindenting, startsLine } from "../syntax/edits.js";
import { callOf, isFunction, propertiesOf, propertyName } from "../syntax/nodes.js";
import { isServer, peerKindOf } from "../syntax/peers.js";

const TWINS: Record<string, string> = { tool: "registerTool", prompt: "registerPrompt", resource: "registerResource" };

export function rewriteRegistrations(source: Source): void {
  for (const access of source.accesses("tool|prompt|resource")) {
    if (!isOfMcpServer(access)) continue;
    const [method, call] = [access.getName(), callOf(access)];
    if (Node.isCallExpression(call) && gatherArguments(source, method, call))
      source.replace(access.getNameNode(), TWINS[method]!);
    else
      source.leave(
        access,
        `server.${method} is mocked, wrapped, or given arguments that cannot be told apart: use server.${TWINS[method]}(name, config, handler)`,
      );
  }
  for (const access of source.accesses("update")) {
    const shape = propertiesOf(callOf(access)?.getArguments()[0]).find((one) => propertyName(one) === "paramsSchema");
    if (Node.isPropertyAssignment(shape)) source.replace(shape.getNameNode(), "inputSchema");
    else if (shape) source.replace(shape, "inputSchema: paramsSchema");
  }
}

function isOfMcpServer(access: PropertyAccessExpression): boolean {
  const receiver = access.getExpression();
  if (peerKindOf(receiver) !== "unknown") return isServer(receiver);
  const args = callOf(access)?.getArguments() ?? [];
  if (isServer(receiver)) return args.length > 1 || access.getName() === "tool";
  const before = access.getName() === "tool" && args.length > 2 && isFunction(args.at(-1));
  return before && ["description", "schema"].includes(roleOf(args[1]!) ?? "");
}

/** Turns what stands between the name and the handler into one object. False if it cannot tell what that is. */
function gatherArguments(source: Source, method: string, call: CallExpression): boolean {
  const args = call.getArguments();
  if (args.length < 2 || args.some(Node.isSpreadElement)) return false;
  const middle = args.slice(method === "resource" ? 2 : 1, -1);
  const keys = method === "resource" ? [] : keysOf(middle, method === "tool" ? "inputSchema" : "argsSchema");
  if (!keys) return false;
  const [first, last] = [middle[0], middle.at(-1)];
  const explicit = call.getTypeArguments();
  if (explicit.length > 0) source.edit(explicit[0]!.getStart() - 1, explicit.at(-1)!.getEnd() + 1, "");
  if (!first || !last) {
    const before = args.at(-2)!.getEnd();
    source.edit(before, before, startsLine(args.at(-1)!) ? `,\n${marginOf(args.at(-1)!)}{}` : ", {}");
  } else if (method !== "resource") {
    const margin = marginOf(first);
    const isTall = startsLine(first) && middle.every(startsLine);
    source.edit(first.getStart(), first.getStart(), isTall ? `{\n${margin}${source.step}` : "{ ");
    const deeper = isTall ? reindenting(call, [first.getStart(), last.getEnd()], "", source.step) : [];
    for (const { start, end, text } of deeper) source.edit(start, end, text);
    middle.forEach((arg, index) => {
      if (arg.getText() !== keys[index]) source.edit(arg.getStart(), arg.getStart(), `${keys[index]}: `);
    });
    source.edit(last.getEnd(), last.getEnd(), isTall ? `,\n${margin}}` : " }");
  }
  return true;
}

/** The overloads take a description, a schema and annotations, in that order, each of which may be missing. */
function keysOf(middle: Node[], schema: string): string[] | undefined {
  const all = ["description", schema, "annotations"];
  if (middle.length === 0 || middle.length === 3) return all;
  const [first, second] = middle.map(roleOf);
  if (middle.length === 1) return first && [first === "schema" ? schema : first];
  if (first === "schema") return [schema, "annotations"];
  if (second !== "annotations") return first || second || schema === "argsSchema" ? all : undefined;
  return first && ["description", "annotations"];
}

function roleOf(arg: Node): "description" | "schema" | "annotations" | undefined {
  const type = arg.getType().getNonNullableType().getBaseTypeOfLiteralType();
  if (type.isString() || type.isTemplateLiteral()) return "description";
  if (type.isObject()) {
    const members = type.getProperties();
    const isHint = members.some((member) => {
      const value = member.getTypeAtLocation(arg).getNonNullableType().getBaseTypeOfLiteralType();
      return value.isBoolean() || value.isString() || (value.isAny() && member.getName().endsWith("Hint"));
    });
    return isHint ? "annotations" : "schema";
  }
  const name = /[\w$]+(?=(\(.*\))?$)/s.exec(arg.getText().replace(/\(.*\)$/s, ""))?.[0] ?? "";
  if (/desc/i.test(name)) return "description";
  if (/annotation|hint|read_?only/i.test(name)) return "annotations";
  return /schema|shape|param|arg|input/i.test(name) ? "schema" : undefined;
}
