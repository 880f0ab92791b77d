/** `String.fromCharCode` takes its bytes as arguments, and the stack holds only so many. */
const CHUNK = 0x2000;

export function toBase64(data: Uint8Array | string): string {
  const bytes = typeof data === "string" ? new TextEncoder().encode(data) : data;
  let binary = "";
  for (let at = 0; at < bytes.length; at += CHUNK) binary += String.fromCharCode(...bytes.subarray(at, at + CHUNK));
  return btoa(binary);
}

/** Throws unless `text` is exactly what `toBase64` gives for some bytes. */
export function fromBase64(text: string): Uint8Array<ArrayBuffer> {
  const binary = atob(text);
  if (btoa(binary) !== text) throw new SyntaxError("Not canonical base64");
  return Uint8Array.from(binary, (character) => character.charCodeAt(0));
}

export function textFromBase64(text: string): string {
  return new TextDecoder("utf-8", { ignoreBOM: true }).decode(fromBase64(text));
}
