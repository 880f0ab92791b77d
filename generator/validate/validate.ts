import { createReadStream } from "node:fs";
import { findNodeAtLocation, parseTree } from "jsonc-parser";
import { protocols } from "../../generated/protocols.js";
import { own } from "../../runtime/validate/guards.js";
import { MAX_DEPTH, nestsDeeperThan } from "../../runtime/limits.js";
import { GeneratorError } from "../errors.js";
import { pointerKeys } from "../json.js";
import { Conversation } from "./conversation.js";
import { readTrace } from "./read-trace.js";
import type { Piece } from "./splitter.js";

export interface Problem {
  line: number;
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
  /** Takes each problem as it is found. They are then not gathered, so memory does not grow. */
  onProblem?: (problem: Problem) => unknown;
}

export interface ValidateResult {
  messages: number;
  invalid: number;
  /** Responses whose request was not in the trace. Only their envelope was checked. */
  unpaired: number;
  revisions: string[];
  problems: Problem[];
}

/** Checks one message, an array of them, or a JSON Lines trace. */
export async function validate({ file, input, revision, onProblem }: ValidateOptions): Promise<ValidateResult> {
  const pinned = revision === undefined ? undefined : own(protocols, revision);
  if (revision !== undefined && !pinned) {
    throw new GeneratorError(revision, `there is no such revision; mcpgen knows ${Object.keys(protocols).join(", ")}`);
  }
  const conversation = new Conversation(pinned);
  const revisions = new Set<string>();
  const problems: Problem[] = [];
  let [messages, invalid] = [0, 0];
  for await (const pieces of readTrace(input ?? createReadStream(file), file)) {
    for (const piece of pieces) {
      const found = problemsOf(piece, conversation, revisions);
      messages++;
      if (found.length > 0) invalid++;
      for (const problem of found) await (onProblem ? onProblem(problem) : problems.push(problem));
    }
  }
  if (messages === 0) throw new GeneratorError(file, "there is no message in it");
  return { messages, invalid, unpaired: conversation.unpaired, revisions: [...revisions], problems };
}

function problemsOf({ line, text }: Piece, conversation: Conversation, revisions: Set<string>): Problem[] {
  const unreadable = (message: string): Problem[] => [{ line, pointer: "", message, validIn: [] }];
  if (text === undefined) return unreadable("is longer than the limit of 64 MiB");
  let value: unknown;
  try {
    value = JSON.parse(text);
  } catch (error) {
    return unreadable(`is not JSON: ${(error as Error).message.replace(/\s+/g, " ")}`);
  }
  if (nestsDeeperThan([value], MAX_DEPTH + 1)) return unreadable(`is nested deeper than the limit of ${MAX_DEPTH}`);
  const { revision, issues, validIn } = conversation.check(value);
  revisions.add(revision);
  if (issues.length === 0) return [];
  const linesBefore = lineFinder(text);
  return issues.map(({ path, message }) => ({
    line: line + linesBefore(path),
    pointer: path,
    message,
    revision,
    validIn,
  }));
}

/** In a message of several lines, finds that of a pointer, or of its nearest parent if it is missing. */
function lineFinder(text: string): (pointer: string) => number {
  const root = text.includes("\n") ? parseTree(text) : undefined;
  return (pointer) => {
    if (!root) return 0;
    const child = (node: typeof root, key: string): typeof root =>
      findNodeAtLocation(node, [node.type === "array" ? Number(key) : key]) ?? node;
    return text.slice(0, pointerKeys(pointer).reduce(child, root).offset).split("\n").length - 1;
  };
}
