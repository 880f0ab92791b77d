// DPoP proofs (RFC 9449, 4.3). oauth4webapi checks them only together with a JWT, and never for a replay.
import { calculateJwkThumbprint, EmbeddedJWK, jwtVerify } from "jose";
import { digestOf } from "../digest.js";
import { ALGORITHMS, normalized, Rejection } from "./claims.js";
import type { IncomingRequest } from "./guard.js";

/** How far the time in a proof may be from ours, either way. */
const PROOF_WINDOW_SECONDS = 60;
export const PROOF_LIFE_SECONDS = 2 * PROOF_WINDOW_SECONDS;
const MAX_PROOFS_OF_CALLER = 100_000;

export function invalidProof(reason: string): Rejection {
  return new Rejection("invalid_dpop_proof", reason);
}

export interface Presented {
  request: IncomingRequest;
  token: string;
  /** The thumbprint of the key that the token is bound to. */
  thumbprint: string;
}

/** Gives an id by which the proof would be known again. */
export async function checkProof({ request, token, thumbprint }: Presented, resource: URL): Promise<string> {
  const proof = request.headers.dpop;
  if (!proof) throw invalidProof("The DPoP header is missing");
  const options = { typ: "dpop+jwt", algorithms: ALGORITHMS, requiredClaims: ["iat"] };
  const { payload, protectedHeader } = await jwtVerify(proof, EmbeddedJWK, options).catch(() => {
    throw invalidProof("The DPoP header is not one signed proof");
  });
  const { jti, htm, htu, ath, iat } = payload;
  // The Host header is the caller's to choose, and a proxy may change the path.
  const urls = [resource.pathname, new URL(request.url, resource).pathname].map((path) =>
    normalized(resource.origin + path),
  );
  if (htm !== request.method || typeof htu !== "string" || !urls.includes(normalized(htu.replace(/[?#].*/s, ""))))
    throw invalidProof("The proof is for another method or URL");
  if (Math.abs(Date.now() / 1000 - iat!) >= PROOF_WINDOW_SECONDS)
    throw invalidProof(`The proof's time is more than ${PROOF_WINDOW_SECONDS} seconds from the server's`);
  if (ath !== (await digestOf(token))) throw invalidProof("The proof is for another token");
  if ((await calculateJwkThumbprint(protectedHeader.jwk!)) !== thumbprint)
    throw invalidProof("The proof is not signed with the key that the token is bound to");
  if (typeof jti !== "string" || jti === "") throw invalidProof("The proof has no jti");
  return digestOf(`${thumbprint} ${jti}`);
}

/** The proofs that this process has seen, in two generations, so that forgetting needs no timer. */
export class UsedProofs {
  #young = new Map<string, Set<string>>();
  #old = new Map<string, Set<string>>();
  #turnAt = 0;

  /** Gives false for a replay. The limit is for each caller, so that none can shut out another. */
  claim(id: string, caller: string): boolean {
    if (Date.now() >= this.#turnAt) {
      [this.#old, this.#young] = [this.#young, new Map<string, Set<string>>()];
      this.#turnAt = Date.now() + PROOF_LIFE_SECONDS * 1000;
    }
    const used = this.#young.get(caller) ?? new Set();
    if (used.has(id) || this.#old.get(caller)?.has(id)) return false;
    if (used.size >= MAX_PROOFS_OF_CALLER)
      throw new Rejection("slow_down", `More than ${MAX_PROOFS_OF_CALLER} proofs in ${PROOF_LIFE_SECONDS} seconds`);
    this.#young.set(caller, used.add(id));
    return true;
  }
}
