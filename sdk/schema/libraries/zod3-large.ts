// Makes Zod 3 frugal with a large value. Left alone, it keeps an issue for each bad item and, if the schema has a
// refinement anywhere, some kilobytes of promises for each item, good or bad.
import { MAX_ISSUES } from "../limits.js";
import type { Definition } from "./shield.js";

interface Input {
  data: unknown;
  path: unknown[];
  parent: { common: { issues: unknown[]; async: boolean } };
}

export interface Parser {
  readonly _def: Definition;
  _parse(input: Input): unknown;
}

const ABORTED = { status: "aborted" };
const ITEMS_AT_ONCE = 64;

function withoutPromises({ data, path, parent }: Input, issues = parent.common.issues): Input {
  return { data, path, parent: { ...parent, common: { ...parent.common, issues, async: false } } };
}

/** Nothing can save a parse, or a branch of a union, that has issues, so the rest of its value is passed over. */
function hasEnough({ parent }: Input): boolean {
  return parent.common.issues.length >= MAX_ISSUES;
}

/** Runs an array or a record twice with stand-ins for its parts: to learn what it would parse, and with the results. */
async function inBatches(node: Parser, input: Input): Promise<unknown> {
  const parseWith = (answer: (part: Parser, member: Input) => unknown, issues?: unknown[]): unknown => {
    const definition = { ...node._def };
    for (const key of ["type", "keyType", "valueType"]) {
      const _parse = (member: Input): unknown => answer(node._def[key] as Parser, member);
      definition[key] = { _parse, _parseSync: _parse };
    }
    return new (node.constructor as new (definition: Definition) => Parser)(definition)._parse(
      withoutPromises(input, issues),
    );
  };
  const [parts, members, results]: [Parser[], Input[], unknown[]] = [[], [], []];
  parseWith((part, member) => parts.push(part) && members.push(member) && ABORTED, []);
  while (results.length < members.length) {
    if (hasEnough(input)) return ABORTED;
    const batch = members.slice(results.length, results.length + ITEMS_AT_ONCE);
    const parsed = batch.map(({ data, path }, index) =>
      parts[results.length + index]!._parse({ data, path, parent: input.parent }),
    );
    results.push(...(await Promise.all(parsed)));
  }
  let next = 0;
  return parseWith(() => results[next++]);
}

export function makeFrugal(node: Parser, holdsCode: boolean): void {
  const parse = node._parse.bind(node);
  const isCollection = /^Zod(Array|Record)$/.test(node._def.typeName as string);
  node._parse = (input) => {
    if (hasEnough(input)) return ABORTED;
    if (!holdsCode) return parse(input.parent.common.async ? withoutPromises(input) : input);
    return isCollection ? inBatches(node, input) : parse(input);
  };
}
