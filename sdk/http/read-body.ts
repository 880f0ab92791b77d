import { ignore } from "../../runtime/async/maybe-promise.js";

/** The text of a web stream, or `undefined` as soon as it is longer than `maxBytes`. */
export async function readLimited(
  body: ReadableStream<Uint8Array> | null,
  maxBytes: number,
): Promise<string | undefined> {
  const decoder = new TextDecoder();
  const reader = body?.getReader();
  let [text, bytes] = ["", 0];
  for (let chunk; (chunk = (await reader?.read())?.value);) {
    if ((bytes += chunk.length) > maxBytes) return void reader!.cancel().catch(ignore);
    text += decoder.decode(chunk, { stream: true });
  }
  return text + decoder.decode();
}
