import { isUtf8 } from "node:buffer";
import { accessSync, chmodSync, constants, readFileSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { fileError } from "../../errors.js";
import { detectEncoding } from "../../load/encoding.js";

/** A file of the user's, whose text can be replaced without changing how it is stored. */
export interface TextFile {
  readonly path: string;
  /** Without the byte-order mark. */
  readonly original: string;
  text: string;
  encode(text: string): Buffer;
}

export function readTextFile(path: string): TextFile {
  let bytes: Buffer;
  try {
    bytes = readFileSync(path);
  } catch (error) {
    throw fileError(path, error);
  }
  const detected = bytes.length % 2 === 0 ? detectEncoding(bytes) : "utf-8";
  // Latin-1 gives back every byte that it was given, so it serves for any legacy code page.
  const encoding = detected !== "utf-8" ? "utf16le" : isUtf8(bytes) ? "utf8" : "latin1";
  const ordered = (buffer: Buffer): Buffer => (detected === "utf-16be" ? buffer.swap16() : buffer);
  const decoded = ordered(bytes).toString(encoding);
  const mark = decoded.startsWith("\uFEFF") ? "\uFEFF" : "";
  const text = decoded.slice(mark.length);
  return { path, original: text, text, encode: (changed) => ordered(Buffer.from(mark + changed, encoding)) };
}

export function lineEndOf(text: string): string {
  return /\r\n|\n|\r/.exec(text)?.[0] ?? "\n";
}

/** Writes all of the files or none: each is staged beside its place, and a failed rename puts the others back. */
export function writeTextFiles(files: TextFile[]): void {
  const suffix = `.${crypto.randomUUID()}.tmp`;
  const replaced: TextFile[] = [];
  let current: TextFile | undefined;
  try {
    for (current of files) {
      accessSync(current.path, constants.W_OK);
      writeFileSync(current.path + suffix, current.encode(current.text), { flag: "wx" });
      chmodSync(current.path + suffix, statSync(current.path).mode);
    }
    for (current of files) {
      renameSync(current.path + suffix, current.path);
      replaced.push(current);
    }
  } catch (error) {
    for (const file of replaced) writeFileSync(file.path, file.encode(file.original));
    for (const { path } of files) removeIfThere(path + suffix);
    throw fileError(current!.path, error);
  }
}

function removeIfThere(path: string): void {
  try {
    rmSync(path);
  } catch {
    // It was never staged, and the failure that matters is the one being reported.
  }
}
