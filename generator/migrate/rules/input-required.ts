// In 2.x a handler returns `inputRequired(…)` and is run again with the answers. Here it awaits them, so its body
// becomes a loop with one turn for each such run.
import { Node, SyntaxKind, type ReturnStatement } from "ts-morph";
import type { Source } from "../source.js";
import { editedText, marginOf, reindenting, replacing, type Edit } from "../syntax/edits.js";
import * as nodes from "../syntax/nodes.js";

/** As many as the official SDK allows. */
const MAX_ROUNDS = 8;

const QUESTIONS = new Map([
  ["elicit", { ask: "elicitInput", view: 'kind: "elicit", ...' }],
  ["elicitUrl", { ask: "elicitInput", view: 'kind: "elicit", ...' }],
  ["createMessage", { ask: "createMessage", view: 'kind: "sampling", result: ' }],
  ["listRoots", { ask: "listRoots", view: 'kind: "roots", ...' }],
]);

interface Question {
  key: string;
  kind: string;
  params: Node | undefined;
}

export function rewriteInputRequired(source: Source): void {
  const asks = source.uses(/^inputRequired$/).flatMap(({ node }) => nodes.callOf(node) ?? []);
  for (const handler of new Set(asks.map(nodes.functionAround))) {
    const own = asks.filter((ask) => nodes.functionAround(ask) === handler);
    const edits = handler && rewriteHandler(source, handler, own);
    for (const { start, end, text } of edits ?? []) source.edit(start, end, text);
  }
}

function questionsOf(ask: Node & { getArguments(): Node[] }): Question[] | undefined {
  const [spec] = ask.getArguments();
  if (nodes.propertiesOf(spec).length !== 1 || !Node.isReturnStatement(ask.getParent())) return undefined;
  const requests = nodes.propertyOf(spec, "inputRequests");
  const questions = nodes.propertiesOf(requests).map((property) => {
    const key = nodes.propertyName(property) ?? "[";
    const call = nodes.propertyOf(requests, key);
    return {
      key,
      kind: nodes.calleeName(call),
      params: Node.isCallExpression(call) ? call.getArguments()[0] : undefined,
    };
  });
  const isPlain = questions.every(({ key, kind }) => !key.startsWith("[") && QUESTIONS.has(kind));
  return questions.length > 0 && isPlain ? questions : undefined;
}

function rewriteHandler(
  source: Source,
  handler: nodes.FunctionNode,
  asks: (Node & { getArguments(): Node[] })[],
): Edit[] | undefined {
  const [body, context] = [handler.getBody(), handler.getParameters().at(-1)?.getNameNode()];
  const rounds = asks.map(questionsOf);
  if (!Node.isBlock(body) || !Node.isIdentifier(context) || rounds.includes(undefined)) return undefined;
  const responses = source.accesses("inputResponses").filter((access) => nodes.contains(body, access));
  if (!responses.every((access) => access.getText().startsWith(`${context.getText()}.mcpReq`))) return undefined;
  const [answers, round, end] = [source.freeName("answers"), source.freeName("round"), source.semicolon];
  const reads = rewriteReads(source, body, answers, rounds.flat() as Question[]);
  if (!reads) return undefined;

  const [outer, step] = [marginOf(body), source.step];
  const inner = outer + step;
  const deeper = reindenting(body, [body.getStart(), body.getStatements().at(-1)!.getEnd()], "", step);
  const edits = [...deeper, ...reads, ...responses.map((access) => replacing(access, answers))];
  const returns = asks.map((ask, index) => {
    const statement = ask.getParent() as ReturnStatement;
    const asked = rounds[index]!.map(({ key, kind, params }) => {
      const given = params ? editedText(params, [...edits, ...asJsonSchema(source, params)]) : "";
      const whole = kind === "elicitUrl" ? `{ mode: ${source.literal("url")}, ...${given} }` : given;
      return `${answers}[${source.literal(key)}] = await ${context.getText()}.${QUESTIONS.get(kind)!.ask}(${whole})${end}`;
    });
    const lines = [...asked, `continue asking${end}`];
    const isInBlock = Node.isBlock(statement.getParent());
    return replacing(
      statement,
      isInBlock ? lines.join(`\n${marginOf(statement)}${step}`) : `{ ${lines.join(end ? " " : "; ")} }`,
    );
  });
  const opening = [
    `const ${answers}${source.typed(": Record<string, any>")} = {}${end}`,
    `asking: for (let ${round} = 0; ${round} <= ${MAX_ROUNDS}; ${round}++) {`,
  ];
  const closing = `${step}}\n${inner}throw new Error(${source.literal("The client did not give the input that was asked for")})${end}\n${outer}`;
  const insert = (at: number, text: string): Edit => ({ start: at, end: at, text });
  return [
    ...(handler.isAsync()
      ? []
      : [
          insert(
            (Node.isFunctionDeclaration(handler)
              ? handler.getFirstChildByKind(SyntaxKind.FunctionKeyword)!
              : handler
            ).getStart(),
            "async ",
          ),
        ]),
    ...withoutInputRequiredType(source, handler),
    insert(body.getStart() + 1, opening.map((line) => `\n${inner}${line}`).join("")),
    ...edits,
    ...returns,
    insert(body.getEnd() - 1, closing),
  ];
}

/** `acceptedContent(responses, key, schema?)` and `inputResponse(responses, key)`. */
function rewriteReads(source: Source, body: Node, answers: string, questions: Question[]): Edit[] | undefined {
  const edits: Edit[] = [];
  for (const { node, name } of source
    .uses(/^(acceptedContent|inputResponse)$/)
    .filter((use) => nodes.contains(body, use.node))) {
    const call = nodes.callOf(node);
    const [, keyNode, schema] = call?.getArguments() ?? [];
    const question = questions.find(({ key }) => key === nodes.stringOf(keyNode));
    if (!call || !question) return undefined;
    const answer = `${answers}[${source.literal(question.key)}]`;
    const cast = call
      .getTypeArguments()
      .map((type) => ` as ${type.getText()}`)
      .join("");
    const content = schema ? `${schema.getText()}.safeParse(${answer}.content).data` : `${answer}.content${cast}`;
    const code =
      name === "acceptedContent"
        ? `${answer}?.action === ${source.literal("accept")} ? ${content} : undefined`
        : `${answer} ? { ${QUESTIONS.get(question.kind)!.view}${answer} }${source.typed(" as any")} : { kind: "missing" }`;
    edits.push(replacing(call, Node.isVariableDeclaration(call.getParent()) ? code : `(${code})`));
  }
  return edits;
}

/** The handler's declared result: a promise, and no longer one that may be `InputRequiredResult`. */
function withoutInputRequiredType(source: Source, handler: nodes.FunctionNode): Edit[] {
  const type = handler.getReturnTypeNode();
  if (!type) return [];
  source.orphans.add("InputRequiredResult");
  const rest = type
    .getText()
    .replace(/\|\s*InputRequiredResult\b|\bInputRequiredResult\s*\|\s*/, "")
    .replace(/\s+(>?)$/, "$1");
  return [replacing(type, handler.isAsync() ? rest : `Promise<${rest}>`)];
}

/** 2.x takes a Zod schema as a form's `requestedSchema`, where the protocol has JSON Schema. */
export function asJsonSchema(source: Source, params: Node | undefined): Edit[] {
  const schema = nodes.propertyOf(params, "requestedSchema");
  if (!schema || !nodes.contains(params!, schema) || !/^z\./.test(nodes.valueOf(schema).getText())) return [];
  const key = Node.isShorthandPropertyAssignment(schema.getParent()) ? ": requestedSchema" : "";
  const conversion = `[${source.literal("~standard")}].jsonSchema.input({ target: ${source.literal("draft-2020-12")} })`;
  return [{ start: schema.getEnd(), end: schema.getEnd(), text: key + conversion + source.typed(" as never") }];
}
