// The SDK's Zod schemas become our guards and validators, or go where the method already says what they did.
import { Node, SyntaxKind } from "ts-morph";
import { definitionName } from "../names.js";
import type { Source } from "../source.js";
import { removing } from "../syntax/edits.js";
import { calleeName, callOf, memberOf, propertyOf, referencesTo, stringOf, wrapped } from "../syntax/nodes.js";
import type { Vocabulary } from "../vocabulary.js";
import type { Package } from "./rule.js";
import { typeFor } from "./types.js";

/** Code compares log levels by their place in the official list, and a JSON Schema's `enum` has no order. */
const BY_SEVERITY = ["debug", "info", "notice", "warning", "error", "critical", "alert", "emergency"];

/** A use of the schema of the definition `name`. */
interface Site {
  source: Source;
  node: Node;
  name: string;
  vocabulary: Vocabulary;
}

export function rewriteSchemas(source: Source, { vocabulary }: Package): void {
  const parser = source.uses(/Schema$/).length > 0 ? source.freeName("parseMcp") : "";
  let parses = false;
  for (const { node, name: exported } of source.uses(/.Schema$/)) {
    const site = { source, node, name: definitionName(exported.replace(/Schema$/, "")), vocabulary };
    const definition = vocabulary.handshake.definitions.get(site.name);
    if (
      !definition ||
      rewriteResultArgument(site) ||
      rewriteInference(site, node, () => typeFor(site.name, source, vocabulary))
    )
      continue;
    if (rewriteFieldInference(site)) continue;
    const member = memberOf(node);
    const call = callOf(member);
    const method = vocabulary.methods.find(({ message }) => message.name === site.name);
    if (method && isUsedAsKey(node, source)) {
      source.replace(node, source.literal(method.name));
    } else if (member?.getName() === "options" && definition.node.values) {
      source.replace(member, source.literal(site.name === "LoggingLevel" ? BY_SEVERITY : definition.node.values));
    } else if (member?.getName() === "shape") {
      rewriteShape(site, memberOf(member));
    } else if (call?.getArguments().length === 1 && /^parse(Async)?$/.test(member!.getName())) {
      // Ours throws no `ZodError`, so code that catches one is left to the user.
      if (call.getFirstAncestorByKind(SyntaxKind.TryStatement)?.getCatchClause()?.getText().includes("ZodError"))
        continue;
      passTo(site, call, `${parser}(${source.literal(site.name)}, `);
      parses = true;
    } else if (call?.getArguments().length === 1 && /^safeParse(Async)?$/.test(member!.getName())) {
      rewriteSafeParse(site, call);
    }
  }
  if (parses) appendParser(source, parser, vocabulary);
  for (const { node, name } of source.uses(/^(specTypeSchemas|isSpecType)$/)) {
    const member = memberOf(node);
    if (!member || !vocabulary.handshake.definitions.has(member.getName())) continue;
    const site = { source, node, name: member.getName(), vocabulary };
    source.replace(member, name === "isSpecType" ? generated(site, `is${site.name}`) : standardSchema(site));
  }
}

function generated({ source, vocabulary }: Pick<Site, "source" | "vocabulary">, name: string, isType = false): string {
  return source.need({ entry: vocabulary.handshake.revision, name, isType });
}

function standardSchema(site: Site): string {
  return `${generated(site, "standardSchema")}(${site.source.literal(site.name)})`;
}

/** Tests find a handler again by what it was set with. */
function isUsedAsKey(schema: Node, { isTest }: Source): boolean {
  const parent = schema.getParent();
  if (Node.isBinaryExpression(parent)) return /^[=!]==?$/.test(parent.getOperatorToken().getText());
  return Node.isCaseClause(parent) || (isTest && Node.isCallExpression(parent));
}

/** `request(request, ResultSchema)` and its kin. Only a method of the user's own needs the schema. */
function rewriteResultArgument(site: Site): boolean {
  const argument = wrapped(site.node);
  const call = argument.getParentIfKind(SyntaxKind.CallExpression);
  if (call?.getArguments()[1] !== argument || !/^(request|sendRequest|send|callTool)$/.test(calleeName(call)))
    return false;
  const method = stringOf(propertyOf(call.getArguments()[0], "method"));
  const isOwn =
    method === undefined ? site.name === "Result" : !site.vocabulary.methods.some(({ name }) => name === method);
  if (isOwn) site.source.replace(argument, standardSchema(site));
  else site.source.drop(argument, removing(argument));
  return true;
}

/** The type `z.infer<typeof schema>` around a schema. */
function inferenceOf(schema: Node): Node | undefined {
  const reference = schema.getParentIfKind(SyntaxKind.TypeQuery)?.getParentIfKind(SyntaxKind.TypeReference);
  return /(^|\.)(infer|input|output|TypeOf)$/.test(reference?.getTypeName().getText() ?? "") ? reference : undefined;
}

function rewriteInference({ source }: Site, schema: Node, type: () => string): boolean {
  const inference = inferenceOf(schema);
  if (inference) source.replace(inference, type());
  return inference !== undefined;
}

/** `z.infer<typeof ToolSchema.shape.inputSchema>`. */
function rewriteFieldInference(site: Site): boolean {
  const shape = site.node.getParentIfKind(SyntaxKind.QualifiedName);
  const field = shape?.getRight().getText() === "shape" && shape.getParentIfKind(SyntaxKind.QualifiedName);
  return field ? rewriteInference(site, field, () => typeOfField(site, field)) : false;
}

function typeOfField({ source, name, vocabulary }: Site, field: Node): string {
  return `${typeFor(name, source, vocabulary)}[${source.literal(field.getLastChild()!.getText())}]`;
}

/** `const Input = ToolSchema.shape.inputSchema`, where it serves only to infer a type. */
function rewriteShape(site: Site, field: Node | undefined): void {
  const variable = field?.getParentIfKind(SyntaxKind.VariableDeclaration);
  if (!variable || variable.isExported()) return;
  // A type may have the same name.
  const isOfType = (use: Node): boolean =>
    Node.isTypeAliasDeclaration(use.getParent()) || Node.isTypeReference(use.getParent());
  const uses = referencesTo(variable.getNameNode()).filter((use) => !isOfType(use));
  if (!uses.every(inferenceOf)) return;
  for (const use of uses) rewriteInference(site, use, () => typeOfField(site, field!));
  site.source.drop(variable, removing(variable));
}

/** Gives a call's argument to another function. The official schema of a message leaves its envelope out. */
function passTo({ source, name, vocabulary }: Site, call: Node & { getArguments(): Node[] }, opening: string): void {
  const [value] = call.getArguments() as [Node];
  const kind = vocabulary.methods.find(({ message }) => message.name === name)?.kind;
  const envelope = `{ jsonrpc: ${source.literal("2.0")}, ${kind === "request" ? "id: 0, " : ""}...${source.typed("(")}`;
  source.edit(call.getStart(), value.getStart(), opening + (kind ? envelope : ""));
  if (kind) source.edit(value.getEnd(), value.getEnd(), `${source.typed(" as object)")} }`);
}

const OUTCOME_FIELDS = new Map([
  ["success", "ok"],
  ["data", "value"],
  ["error", "issues"],
]);

function rewriteSafeParse(site: Site, call: Node & { getArguments(): Node[] }): void {
  const { source, name } = site;
  const verdict = memberOf(call, "success");
  if (verdict && wrapped(call) === call) {
    passTo(site, call, `${generated(site, `is${name}`)}(`);
    return source.edit(call.getEnd(), verdict.getEnd(), "");
  }
  const variable = wrapped(call).getParentIfKind(SyntaxKind.VariableDeclaration);
  const holders = Node.isIdentifier(variable?.getNameNode()) ? referencesTo(variable.getNameNode()) : [call];
  const reads = holders.map((holder) => memberOf(holder));
  if (variable?.isExported() || !reads.every((read) => OUTCOME_FIELDS.has(read?.getName() ?? ""))) return;
  const details = reads.map((read) => (read!.getName() === "error" ? memberOf(read!) : undefined));
  if (details.some((detail) => detail && !/^(message|issues|errors)$/.test(detail.getName()))) return;
  passTo(site, call, `${generated(site, "validate")}(${source.literal(name)}, `);
  reads.forEach((read, index) => {
    const detail = details[index];
    source.edit(read!.getNameNode().getStart(), (detail ?? read!).getEnd(), OUTCOME_FIELDS.get(read!.getName())!);
    if (detail?.getName() !== "message") return;
    source.edit(detail.getStart(), detail.getStart(), "JSON.stringify(");
    source.edit(detail.getEnd(), detail.getEnd(), ")");
  });
}

function appendParser(source: Source, parser: string, vocabulary: Vocabulary): void {
  const site = { source, vocabulary };
  const table = source.isTypeScript ? generated(site, "Definitions", true) : "";
  const signature = source.isTypeScript
    ? `<Name extends keyof ${table}>(name: Name, value: unknown): ${table}[Name]`
    : "(name, value)";
  const body = [
    `const checked = ${generated(site, "validate")}(name, value)`,
    "if (!checked.ok) throw new TypeError(`Invalid ${name}: ${JSON.stringify(checked.issues)}`)",
    "return checked.value",
  ].map((line) => `${source.step}${line}${source.semicolon}\n`);
  const end = source.tree.getStatements().at(-1)!;
  const at = end.getTrailingCommentRanges().at(-1)?.getEnd() ?? end.getEnd();
  source.edit(at, at, `\n\nfunction ${parser}${signature} {\n${body.join("")}}`);
}
