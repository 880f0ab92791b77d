export type Encoding = "utf-8" | "utf-16le" | "utf-16be";

/** Tells the encoding of JSON from its first two bytes: a byte-order mark, or the zero half of an ASCII character. */
export function detectEncoding([first, second]: Uint8Array): Encoding {
  if ((first === 0xff && second === 0xfe) || (first !== 0 && second === 0)) return "utf-16le";
  if ((first === 0xfe && second === 0xff) || (first === 0 && second !== undefined)) return "utf-16be";
  return "utf-8";
}
