import { exportJWK, generateKeyPair, importJWK, SignJWT, type CryptoKey, type JWK } from "jose";
import { digestOf } from "../digest.js";
import type { DpopSigner } from "./provider.js";

const PRIVATE_PARTS = ["d", "p", "q", "dp", "dq", "qi", "priv", "key_ops", "ext"];

/** A key that tokens are bound to (RFC 9449), and the nonce that each server last gave. */
export class DpopSession implements DpopSigner {
  readonly #key: CryptoKey;
  readonly #header: { typ: string; alg: string; jwk: JWK };
  readonly #nonces = new Map<string, string>();

  private constructor(key: unknown, publicKey: object, alg: string) {
    this.#key = key as CryptoKey;
    this.#header = { typ: "dpop+jwt", alg, jwk: publicKey };
  }

  /** Makes a key that cannot be exported. Tokens that outlive the process need one that does too: give `privateJwk`. */
  static async create({ alg = "ES256", privateJwk }: { alg?: string; privateJwk?: object } = {}): Promise<DpopSession> {
    if (privateJwk) {
      const publicParts = Object.entries(privateJwk).filter(([name]) => !PRIVATE_PARTS.includes(name));
      return new DpopSession(await importJWK(privateJwk, alg), Object.fromEntries(publicParts), alg);
    }
    const { privateKey, publicKey } = await generateKeyPair(alg);
    return new DpopSession(privateKey, await exportJWK(publicKey), alg);
  }

  async buildProof({
    htm,
    htu,
    accessToken,
  }: {
    htm: string;
    htu: string | URL;
    accessToken?: string;
  }): Promise<string> {
    const { origin, pathname } = new URL(htu);
    const ath = accessToken && (await digestOf(accessToken));
    return new SignJWT({ htm, htu: origin + pathname, ath, nonce: this.#nonces.get(origin), jti: crypto.randomUUID() })
      .setProtectedHeader(this.#header)
      .setIssuedAt()
      .sign(this.#key);
  }

  observeNonce(response: Response, url: string | URL): void {
    const nonce = response.headers.get("dpop-nonce");
    if (nonce) this.#nonces.set(new URL(url).origin, nonce);
  }
}
