import type { Readable, Writable } from "node:stream";
import { ignore } from "../../async/maybe-promise.js";

const TAIL_CHARS = 2000;
/** How much may wait for a reader. What comes beyond that is dropped, as holding it back would stop the server. */
const MAX_UNREAD_BYTES = 4 * 1024 * 1024;

/** Drains a server's stderr into `sink`, whether or not anyone reads that. Gives a function that tells how it ends. */
export function relayStderr(source: Readable, sink: Writable | null): () => string {
  const decoder = new TextDecoder();
  let tail = "";
  source.on("error", ignore).on("data", (chunk: Buffer) => {
    tail = (tail + decoder.decode(chunk, { stream: true })).slice(-TAIL_CHARS);
    if (sink?.writable && sink.writableLength < MAX_UNREAD_BYTES) sink.write(chunk);
  });
  return () => tail.trim();
}
