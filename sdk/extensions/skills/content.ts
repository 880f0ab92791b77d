const MIME_TYPES = new Map(
  Object.entries({
    md: "text/markdown",
    html: "text/html",
    css: "text/css",
    csv: "text/csv",
    js: "text/javascript",
    mjs: "text/javascript",
    py: "text/x-python",
    sh: "text/x-shellscript",
    json: "application/json",
    xml: "application/xml",
    yaml: "application/yaml",
    yml: "application/yaml",
    pdf: "application/pdf",
    zip: "application/zip",
    gif: "image/gif",
    jpeg: "image/jpeg",
    jpg: "image/jpeg",
    png: "image/png",
    svg: "image/svg+xml",
    webp: "image/webp",
  }),
);

export function mimeTypeOf(path: string, bytes: Uint8Array): string {
  const known = MIME_TYPES.get(/\.(\w+)$/.exec(path)?.[1]!.toLowerCase() ?? "");
  return known ?? (exactText(bytes) === undefined ? "application/octet-stream" : "text/plain");
}

export async function digestOf(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  const hash = new Uint8Array(await crypto.subtle.digest("SHA-256", bytes));
  return `sha256:${Array.from(hash, (byte) => byte.toString(16).padStart(2, "0")).join("")}`;
}

function decode(bytes: Uint8Array, encoding: string, ignoreBOM: boolean): string | undefined {
  try {
    const text = new TextDecoder(encoding, { fatal: true, ignoreBOM }).decode(bytes);
    return text.includes("\0") ? undefined : text;
  } catch {
    return undefined;
  }
}

/** The text whose UTF-8 is these very bytes, so that their digest holds for it. Binary data has none. */
export function exactText(bytes: Uint8Array): string | undefined {
  return decode(bytes, "utf-8", true);
}

/** The text as its author saw it: UTF-8, or what a byte-order mark says, without the mark. */
export function readableText(bytes: Uint8Array): string | undefined {
  const mark = bytes.subarray(0, 2).join();
  return decode(bytes, mark === "255,254" ? "utf-16le" : mark === "254,255" ? "utf-16be" : "utf-8", false);
}
