import { EDGE_LENGTH } from "./remnant.js";

const NEWLINE = 10;
const EMPTY = new Uint8Array(0);

const decoder = new TextDecoder("utf-8", { ignoreBOM: true });

export interface LineSink {
  line(text: string): void;
  /** Takes the two ends of a line that was over the limit. */
  oversized(head: string, tail: string): void;
}

/** Cuts a stream of bytes into lines, however it is chunked, and never holds more than the limit. */
export class LineFramer {
  readonly #maxBytes: number;
  readonly #sink: LineSink;
  #buffer = EMPTY;
  #length = 0;
  /** Set while the rest of an oversized line is being skipped; the buffer then holds only the latest bytes. */
  #head: string | undefined;

  constructor(maxBytes: number, sink: LineSink) {
    this.#maxBytes = maxBytes;
    this.#sink = sink;
  }

  push(chunk: Uint8Array): void {
    const lastEnd = chunk.lastIndexOf(NEWLINE);
    let start = 0;
    while (start <= lastEnd) {
      if (this.#length === 0 && lastEnd - start <= this.#maxBytes) {
        // One decode for all the whole lines is much cheaper than one each.
        for (const line of decoder.decode(chunk.subarray(start, lastEnd)).split("\n")) this.#sink.line(line);
        break;
      }
      const end = chunk.indexOf(NEWLINE, start);
      this.#append(chunk.subarray(start, end));
      this.flush();
      start = end + 1;
    }
    if (lastEnd + 1 < chunk.length) this.#append(chunk.subarray(lastEnd + 1));
  }

  /** Ends the current line. Call it at the end of input, for a last line that has no newline. */
  flush(): void {
    const text = decoder.decode(this.#buffer.subarray(0, this.#length));
    const head = this.#head;
    this.#buffer = EMPTY;
    this.#length = 0;
    this.#head = undefined;
    if (head === undefined) this.#sink.line(text);
    else this.#sink.oversized(head, text);
  }

  #append(bytes: Uint8Array): void {
    const length = this.#length + bytes.length;
    if (this.#head !== undefined || length > this.#maxBytes) return this.#skip(bytes);
    if (length > this.#buffer.length) {
      // Copying into fresh memory is most of what a long line costs, while room that stays unused costs nothing.
      const grown = new Uint8Array(Math.min(length * 4, this.#maxBytes));
      grown.set(this.#buffer.subarray(0, this.#length));
      this.#buffer = grown;
    }
    this.#buffer.set(bytes, this.#length);
    this.#length = length;
  }

  #skip(bytes: Uint8Array): void {
    const held = this.#buffer.subarray(0, this.#length);
    this.#head ??= decoder.decode(edge(held, bytes, 0, EDGE_LENGTH));
    this.#buffer = edge(held, bytes, -EDGE_LENGTH);
    this.#length = this.#buffer.length;
  }
}

/** The first or last bytes of two arrays joined, without joining the whole of them. */
function edge(first: Uint8Array, second: Uint8Array, start: number, end?: number): Uint8Array<ArrayBuffer> {
  return Uint8Array.of(...first.subarray(start, end), ...second.subarray(start, end)).slice(start, end);
}
