import { base64url } from "jose";

/** SHA-256 in base64url, as a DPoP proof names its token. */
export async function digestOf(text: string): Promise<string> {
  return base64url.encode(new Uint8Array(await crypto.subtle.digest("SHA-256", new TextEncoder().encode(text))));
}
