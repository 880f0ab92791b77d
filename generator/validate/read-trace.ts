import { MAX_MESSAGE_BYTES } from "../../runtime/limits.js";
import { fileError, GeneratorError } from "../errors.js";
import { detectEncoding } from "../load/encoding.js";
import { Splitter, type Piece } from "./splitter.js";

/** The values of a file in UTF-8 or UTF-16, a chunk's worth at a time. */
export async function* readTrace(input: AsyncIterable<Uint8Array | string>, file: string): AsyncGenerator<Piece[]> {
  const splitter = new Splitter(MAX_MESSAGE_BYTES);
  let decoder: TextDecoder | undefined;
  let held = Buffer.alloc(0);
  const decode = (bytes: Uint8Array, stream: boolean): Piece[] => {
    decoder ??= new TextDecoder(detectEncoding(bytes), { fatal: true });
    try {
      return splitter.push(decoder.decode(bytes, { stream }));
    } catch {
      const lenient = new TextDecoder(decoder.encoding).decode(bytes);
      // The chunk may start inside a character that the one before began.
      const line =
        splitter.line +
        lenient
          .replace(/^\uFFFD+/, "")
          .split("\uFFFD")[0]!
          .split("\n").length -
        1;
      throw new GeneratorError(
        `${file}:${line}`,
        `this line is not valid ${decoder.encoding.toUpperCase()}; save it as UTF-8`,
      );
    }
  };
  try {
    for await (const chunk of input) {
      held = Buffer.concat([held, typeof chunk === "string" ? Buffer.from(chunk) : chunk]);
      // It takes two bytes to tell the encoding.
      if (!decoder && held.length < 2) continue;
      yield decode(held, true);
      held = Buffer.alloc(0);
    }
  } catch (error) {
    throw fileError(file, error);
  }
  const last = [...decode(held, false), ...splitter.end()];
  yield last.length === 0 && splitter.unclosed ? [{ line: splitter.line, text: "[" }] : last;
}
