// In 2.x a handler's context has parts, `mcpReq` and `http`. Our `extra` is flat.
import { Node, SyntaxKind, type ObjectBindingPattern } from "ts-morph";
import type { Source } from "../source.js";
import { callOf, memberOf, referencesTo, stringOf } from "../syntax/nodes.js";
import { asJsonSchema } from "./input-required.js";

const MEMBERS = new Map([
  ["id", "requestId"],
  ["_meta", "_meta"],
  ["envelope", "_meta"],
  ["signal", "signal"],
  ["send", "sendRequest"],
  ["notify", "sendNotification"],
  ["log", "log"],
  ["elicitInput", "elicitInput"],
  ["requestSampling", "createMessage"],
]);

const ADVICE = "extra has no such part of mcpReq; ask with await extra.elicitInput(…), and keep state in extra.once(…)";

export function rewriteContext(source: Source): void {
  for (const access of source.accesses("mcpReq")) {
    if (renameMembers(source, access)) source.edit(access.getExpression().getEnd(), access.getEnd(), "");
    else source.leave(access, ADVICE);
  }
  const elements = source.file.text.includes("mcpReq")
    ? source.tree.getDescendantsOfKind(SyntaxKind.BindingElement)
    : [];
  for (const element of elements) {
    const [name, pattern] = [element.getNameNode(), element.getParent()];
    if ((element.getPropertyNameNode() ?? name).getText() !== "mcpReq") continue;
    const isAlone = pattern.getElements().length === 1;
    if (!(isAlone || Node.isObjectBindingPattern(name)) || !renameBound(source, name)) {
      source.leave(element, ADVICE);
      continue;
    }
    const [outer, braces] = isAlone ? [pattern, 0] : [element, 1];
    source.edit(outer.getStart(), name.getStart() + braces, "");
    source.edit(name.getEnd() - braces, outer.getEnd(), "");
  }
  for (const http of source.accesses("http")) rewriteHttp(source, http, http.getExpression());
}

/** Renames what is read from a value that was `mcpReq`. False, with nothing changed, if we lack any of it. */
function renameMembers(source: Source, ...values: Node[]): boolean {
  const variable = values.length === 1 ? values[0]!.getParentIfKind(SyntaxKind.VariableDeclaration) : undefined;
  if (variable) return renameBound(source, variable.getNameNode());
  const reads = values.map((value) => memberOf(value));
  if (!reads.every((read) => MEMBERS.has(read?.getName() ?? ""))) return false;
  for (const read of reads) {
    source.replace(read!.getNameNode(), MEMBERS.get(read!.getName())!);
    if (read!.getName() !== "elicitInput") continue;
    for (const { start, end, text } of asJsonSchema(source, callOf(read)?.getArguments()[0]))
      source.edit(start, end, text);
  }
  return true;
}

function renameBound(source: Source, name: Node): boolean {
  return Node.isObjectBindingPattern(name)
    ? renameElements(source, name)
    : renameMembers(source, ...referencesTo(name));
}

function renameElements(source: Source, pattern: ObjectBindingPattern): boolean {
  const keys = pattern.getElements().map((element) => element.getPropertyNameNode() ?? element.getNameNode());
  if (!keys.every((key) => MEMBERS.has(key.getText()))) return false;
  pattern.getElements().forEach((element, index) => {
    const [key, renamed] = [keys[index]!, MEMBERS.get(keys[index]!.getText())!];
    if (renamed !== key.getText())
      source.replace(key, element.getPropertyNameNode() ? renamed : `${renamed}: ${key.getText()}`);
  });
  return true;
}

function rewriteHttp(source: Source, http: Node, context: Node): void {
  const part = memberOf(http);
  if (part?.getName() === "authInfo") return source.replace(part, `${context.getText()}.authInfo`);
  if (
    !part ||
    !/^(req|close(Standalone)?SSE)$/.test(part.getName()) ||
    !/c(on)?te?xt?$|^extra$/i.test(context.getText())
  )
    return;
  const headers = memberOf(part, "headers");
  const read = callOf(headers && memberOf(headers, "get"));
  const name = stringOf(read?.getArguments()[0])?.toLowerCase();
  if (name) source.replace(read!, `${context.getText()}.requestInfo?.headers[${source.literal(name)}]?.toString()`);
  else source.leave(part, "a handler sees the HTTP request only as extra.requestInfo.headers, a plain object");
}
