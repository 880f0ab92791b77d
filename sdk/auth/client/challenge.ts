/** What a refusal by the MCP server asks for (RFC 6750, 3). */
export interface Challenge {
  error?: string | undefined;
  scope?: string | undefined;
  resourceMetadataUrl?: string | undefined;
}

/** A scheme, or a parameter with its value. Servers leave out commas, and quotes around URLs, so neither is needed. */
const PART = /([^\s,="]+)(?:\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^\s,]*)))?/g;

/** Reads the Bearer and DPoP challenges. Where both have a parameter, that of the one with an error counts. */
export function challengeOf(response: Response): Challenge {
  const challenges: Map<string, string>[] = [];
  let current: Map<string, string> | undefined;
  for (const [, name, inQuotes, bare] of (response.headers.get("www-authenticate") ?? "").matchAll(PART)) {
    const value = inQuotes?.replace(/\\(.)/g, "$1") ?? bare;
    if (value !== undefined) current?.set(name!.toLowerCase(), value);
    else if (/^(bearer|dpop)$/i.test(name!)) challenges.push((current = new Map<string, string>()));
    else current = undefined;
  }
  challenges.sort((one, other) => Number(other.has("error")) - Number(one.has("error")));
  const first = (name: string): string | undefined => challenges.map((one) => one.get(name)).find(Boolean);
  return { error: first("error"), scope: first("scope"), resourceMetadataUrl: first("resource_metadata") };
}
