// The `Mcp-Session-Id` of a session that no instance keeps. It holds only what the client has said itself, and is checked
// again each time, so it needs no signature.
import { andThen, type MaybePromise } from "../../../../runtime/async/maybe-promise.js";
import { textFromBase64, toBase64 } from "../../../encoding/base64.js";
import type { Fields } from "../../../revisions/types.js";
import { claimsIn } from "../../../server/handshake/claims.js";
import { unknownSession } from "../visit.js";

/** With base64 and the other headers, this stays within the 4 kB that nginx takes by default. */
const MAX_CLAIM_BYTES = 2048;
/** The format's version, the session's own id, and the params of its `initialize`. */
const FORMAT = /^v1\.([\da-f-]{36}(?:-[\da-f]{32})?)\.([\w-]{1,3000})$/;
const UUID_CHARS = 36;

export interface Passport {
  id: string;
  hello: Fields;
}

/**
 * A caller's id ends in a digest of who that is. Anyone can make up an id, but nobody the id of another caller, so hooks,
 * factories and handlers can keep things by it.
 */
export function sessionIdFor(identity: string | undefined, uuid: string = crypto.randomUUID()): MaybePromise<string> {
  if (identity === undefined) return uuid;
  return crypto.subtle.digest("SHA-256", new TextEncoder().encode(uuid + identity)).then((digest) => {
    const hex = [...new Uint8Array(digest, 0, 16)].map((byte) => byte.toString(16).padStart(2, "0"));
    return `${uuid}-${hex.join("")}`;
  });
}

/** Another caller's session is not found, just like one that has ended. */
export function passportOf(header: string, identity: string | undefined): MaybePromise<Passport> {
  const passport = decodePassport(header);
  return andThen(sessionIdFor(identity, passport.id.slice(0, UUID_CHARS)), (id) => {
    if (id !== passport.id) throw unknownSession();
    return passport;
  });
}

export function encodePassport({ id, hello }: Passport, onlost: () => void): string {
  const { capabilities, clientInfo } = claimsIn(hello, MAX_CLAIM_BYTES, onlost);
  const encoded = toBase64(JSON.stringify([hello.protocolVersion, capabilities, clientInfo]));
  return `v1.${id}.${encoded.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "")}`;
}

function decodePassport(header: string): Passport {
  try {
    const [, id, encoded] = FORMAT.exec(header) as unknown as [string, string, string];
    const base64 = encoded
      .replaceAll("-", "+")
      .replaceAll("_", "/")
      .padEnd(Math.ceil(encoded.length / 4) * 4, "=");
    const [protocolVersion, capabilities, clientInfo] = JSON.parse(textFromBase64(base64)) as unknown[];
    return { id, hello: { protocolVersion, capabilities, clientInfo } };
  } catch {
    throw unknownSession();
  }
}
