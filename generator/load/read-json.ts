import { createReadStream } from "node:fs";
import { printParseErrorCode, visit, type JSONPath } from "jsonc-parser";
import { fileError, GeneratorError, pointerTo } from "../errors.js";
import { detectEncoding } from "./encoding.js";

const MAX_BYTES = 16 * 1024 * 1024;
const MAX_DEPTH = 512;

/** Reads a JSON file in UTF-8 or UTF-16. Every fault is a `GeneratorError` that says where it is. */
export async function readJson(file: string): Promise<unknown> {
  return parseJson(await readText(file), file);
}

export async function readText(file: string): Promise<string> {
  const chunks: Buffer[] = [];
  try {
    // Reads one byte past the limit at most, so that a pipe or a device is bounded too.
    for await (const chunk of createReadStream(file, { end: MAX_BYTES })) chunks.push(chunk as Buffer);
  } catch (error) {
    throw fileError(file, error);
  }
  const bytes = Buffer.concat(chunks);
  if (bytes.length > MAX_BYTES) throw new GeneratorError(file, "the file is larger than the limit of 16 MiB");
  const encoding = detectEncoding(bytes);
  try {
    return new TextDecoder(encoding, { fatal: true }).decode(bytes);
  } catch {
    const line = new TextDecoder(encoding).decode(bytes).split("\uFFFD")[0]!.split("\n").length;
    throw new GeneratorError(`${file}:${line}`, `this line is not valid ${encoding.toUpperCase()}; save it as UTF-8`);
  }
}

export function parseJson(text: string, file: string): unknown {
  if (text.trim() === "") throw new GeneratorError(file, "the file is empty, not JSON");
  checkSyntax(text, file);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new GeneratorError(file, `invalid JSON: ${(error as Error).message}`);
  }
}

/** Finds what `JSON.parse` would not place (a syntax error) or not mention (depth, a key that hides another). */
function checkSyntax(text: string, file: string): void {
  const open: Set<string>[] = [];
  let latest: () => JSONPath = () => [];
  const fail = (line: number, column: number, problem: string, path: JSONPath): never => {
    const pointer = path.length > 0 ? pointerTo("", ...path) : undefined;
    throw new GeneratorError(`${file}:${line + 1}:${column + 1}`, problem, pointer);
  };
  const enter = (_offset: number, _length: number, line: number, column: number, path: () => JSONPath): void => {
    latest = path;
    if (open.push(new Set()) > MAX_DEPTH) fail(line, column, `nested deeper than the limit of ${MAX_DEPTH}`, path());
  };
  const leave = (): void => void open.pop();
  visit(
    text,
    {
      onObjectBegin: enter,
      onArrayBegin: enter,
      onObjectEnd: leave,
      onArrayEnd: leave,
      onObjectProperty(key, _offset, _length, line, column, path) {
        const keys = open.at(-1)!;
        if (keys.has(key)) fail(line, column, "this key appears twice", [...path(), key]);
        keys.add(key);
      },
      onError(code, _offset, _length, line, column) {
        const problem = printParseErrorCode(code).replace(/\B[A-Z]/g, " $&");
        fail(
          line,
          column,
          `invalid JSON at line ${line + 1}, column ${column + 1}: ${problem.toLowerCase()}`,
          latest(),
        );
      },
    },
    { disallowComments: true },
  );
}
