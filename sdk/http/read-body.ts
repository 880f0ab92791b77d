import { ignore } from "../../runtime/async/maybe-promise.js";

const decoder = new TextDecoder();

/** The body of an HTTP message, read a chunk at a time. */
export interface Body {
  /** Gives nothing at the end, and rejects if the body breaks off. */
  next(): Promise<Uint8Array | undefined>;
  /** Says that the rest is not wanted. */
  discard(): void;
}

export function bodyOf(stream: ReadableStream<Uint8Array> | null): Body {
  const reader = stream?.getReader();
  return { next: async () => (await reader?.read())?.value, discard: () => void reader?.cancel().catch(ignore) };
}

/** The text of a body, or `undefined` as soon as it is longer than `maxBytes`. */
export async function textOf(body: Body, maxBytes: number): Promise<string | undefined> {
  const chunks: Uint8Array[] = [];
  let length = 0;
  for (let chunk; (chunk = await body.next()); chunks.push(chunk)) {
    if ((length += chunk.length) > maxBytes) return void body.discard();
  }
  return decoder.decode(chunks.length === 1 ? chunks[0] : joined(chunks, length));
}

export function readLimited(stream: ReadableStream<Uint8Array> | null, maxBytes: number): Promise<string | undefined> {
  return textOf(bodyOf(stream), maxBytes);
}

function joined(chunks: Uint8Array[], length: number): Uint8Array {
  const whole = new Uint8Array(length);
  let at = 0;
  for (const chunk of chunks) {
    whole.set(chunk, at);
    at += chunk.length;
  }
  return whole;
}
