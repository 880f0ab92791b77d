// Types and constants that are spelled another way here.
import { Node } from "ts-morph";
import { constantOf, definitionName, definitionType, RENAMED_TYPES } from "../names.js";
import type { Source } from "../source.js";
import { removing } from "../syntax/edits.js";
import type { Vocabulary } from "../vocabulary.js";
import type { Package } from "./rule.js";

/** Our `Completer` is always given three arguments, so it cannot be called with one as this can. */
const TEMPLATE_COMPLETER =
  "((value: string, context?: { arguments?: Record<string, string> }) => string[] | Promise<string[]>)";

const PRIMITIVES = new Map([
  ["ErrorCode", "number"],
  ["ProtocolErrorCode", "number"],
  ["EventId", "string"],
  ["StreamId", "string"],
]);

/** Our wire types have an envelope that the official ones lack, so a handler's types are named by its method. */
function byMethod(name: string, { methods }: Vocabulary): [generic: string, method: string] | undefined {
  const only = (matches: typeof methods): string | undefined =>
    new Set(matches.map((method) => method.name)).size === 1 ? matches[0]!.name : undefined;
  const request = only(methods.filter(({ message }) => message.name === name));
  if (request) return ["MethodRequest", request];
  const params = only(methods.filter((method) => method.params?.node.ref === name));
  if (params) return ["MethodParams", params];
  const result = /^(Empty)?Result$/.test(name)
    ? "ping"
    : only(methods.filter((method) => method.result?.name === name));
  return result === undefined ? undefined : ["MethodResult", result];
}

/** Code for one of the SDK's types, if an import under the same name will not do. */
export function respelled(exported: string, source: Source, vocabulary: Vocabulary): string | undefined {
  if (exported === "CompleteResourceTemplateCallback") return TEMPLATE_COMPLETER;
  const renamed = RENAMED_TYPES.get(exported);
  if (renamed) return source.need(renamed, true);
  const found = byMethod(definitionName(exported), vocabulary);
  return found && `${source.need(found[0], true)}<${source.literal(found[1])}>`;
}

export function typeFor(definition: string, source: Source, vocabulary: Vocabulary): string {
  return respelled(definition, source, vocabulary) ?? source.need(definitionType(definition, vocabulary)!);
}

export function rewriteTypes(source: Source, { vocabulary }: Package): void {
  for (const { node, name } of source.uses(/^[A-Z]/)) {
    const parent = node.getParent()!;
    const constant = constantOf(name, vocabulary);
    if (constant !== undefined && !Node.isExportSpecifier(parent) && !Node.isTypeQuery(parent)) {
      const key = Node.isShorthandPropertyAssignment(parent) ? `${node.getText()}: ` : "";
      source.replace(node, key + source.literal(constant));
    }
    const isType = Node.isTypeReference(parent) || Node.isExpressionWithTypeArguments(parent);
    const type = Node.isImportTypeNode(node) ? node : isType ? parent : undefined;
    if (!type || !source.isTypeScript) continue;
    const code = PRIMITIVES.get(name) ?? respelled(name, source, vocabulary);
    if (code) source.replace(type, code);
  }
  for (const { declaration, bindings } of source.imports) {
    const exports = bindings.flatMap(({ node, name, uses }) =>
      [node, ...uses.map((use) => use.node.getParent())].filter(Node.isExportSpecifier).map((one) => ({ one, name })),
    );
    for (const { one, name } of exports) {
      const code = source.isTypeScript && respelled(name, source, vocabulary);
      if (!code) continue;
      const alias = `export type ${(one.getAliasNode() ?? one.getNameNode()).getText()} = ${code}${source.semicolon}`;
      source.edit(declaration!.getEnd(), declaration!.getEnd(), `\n${alias}`);
      source.drop(one, removing(one));
    }
  }
}
