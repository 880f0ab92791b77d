import { createReadStream } from "node:fs";
import { resolve } from "node:path";
import { findNodeAtLocation, parseTree, type Node } from "jsonc-parser";
import { protocols } from "../../generated/protocols.js";
import { own } from "../../runtime/validate/guards.js";
import { GeneratorError } from "../errors.js";
import { pointerKeys } from "../json.js";
import { Conversation } from "./conversation.js";
import { Extensions } from "./extensions.js";
import type { Finding, Tally } from "./finding.js";
import type { Entry } from "./read/entry.js";
import { readTrace } from "./read/read-trace.js";

export interface Problem {
  line: number;
  /** In a HAR, the entry and its part, such as "entry 3, response". */
  place?: string;
  /** A JSON Pointer into the message. */
  pointer: string;
  message: string;
  /** The revision that it was checked against. Missing if it could not be read. */
  revision?: string;
  /** The other revisions in which the whole message is valid. */
  validIn: string[];
}

export interface ValidateOptions {
  /** The file to read; with `input`, only the name to call it by. */
  file: string;
  input?: AsyncIterable<Uint8Array | string>;
  /** By default it is inferred from the trace. */
  revision?: string;
  /** The project whose `schema/extensions/` is read, beside mcpgen's own. Default the working directory. */
  cwd?: string;
  /** Takes each problem as it is found. They are then not gathered, so memory does not grow. */
  onProblem?: (problem: Problem) => unknown;
}

export interface ValidateResult extends Tally {
  messages: number;
  invalid: number;
  revisions: string[];
  problems: Problem[];
}

const NO_MESSAGE =
  "there is no message in it; it must hold whole JSON-RPC messages, as JSON, JSON Lines, a log, an event stream, a HAR or the Inspector's history";

/** Checks each message of a trace, by itself and against those before it. */
export async function validate(options: ValidateOptions): Promise<ValidateResult> {
  const { file, input, revision, cwd = process.cwd(), onProblem } = options;
  const pinned = revision === undefined ? undefined : own(protocols, revision);
  if (revision !== undefined && !pinned) {
    throw new GeneratorError(revision, `there is no such revision; mcpgen knows ${Object.keys(protocols).join(", ")}`);
  }
  const result: ValidateResult = { messages: 0, invalid: 0, unpaired: 0, unchecked: 0, revisions: [], problems: [] };
  const settings = { pinned, extensions: new Extensions(cwd), tally: result };
  const conversations = new Map<string | undefined, Conversation>();
  const invalid = new WeakSet<Entry>();
  const report = async (entry: Entry, problem: Problem): Promise<void> => {
    if (!invalid.has(entry) && invalid.add(entry)) result.invalid++;
    if (entry.place) problem.place = entry.place;
    await (onProblem ? onProblem(problem) : result.problems.push(problem));
  };

  for await (const entries of readTrace(input ?? createReadStream(resolve(cwd, file)), file)) {
    for (const entry of entries) {
      result.messages++;
      if (!conversations.has(entry.session)) conversations.set(entry.session, new Conversation(settings));
      const conversation = conversations.get(entry.session)!;
      if (entry.fault === undefined) {
        const { revision, findings } = await conversation.check(entry);
        if (!result.revisions.includes(revision)) result.revisions.push(revision);
        for (const finding of findings) await report(finding.entry, problemOf(finding));
        continue;
      }
      if (entry.text?.includes("{") ?? true) conversation.skip();
      if (entry.partial) result.unchecked++;
      else await report(entry, { line: entry.line, pointer: "", message: entry.fault, validIn: [] });
    }
  }
  if (result.messages === 0) throw new GeneratorError(file, NO_MESSAGE);
  return result;
}

function problemOf({ entry, member, path, message, revision, validIn = [] }: Finding): Problem {
  const pointer = member + path;
  return { line: entry.line + linesBefore(entry, pointer), pointer, message, revision, validIn };
}

const trees = new WeakMap<Entry, Node>();

/** In a message of several lines, finds that of a pointer, or of its nearest parent if it is missing. */
function linesBefore(entry: Entry, pointer: string): number {
  const { text = "", locate = String } = entry;
  if (!text.includes("\n")) return 0;
  if (!trees.has(entry)) trees.set(entry, parseTree(text)!);
  const child = (node: Node, key: string): Node =>
    findNodeAtLocation(node, [node.type === "array" ? Number(key) : key]) ?? node;
  return text.slice(0, pointerKeys(locate(pointer)).reduce(child, trees.get(entry)!).offset).split("\n").length - 1;
}
