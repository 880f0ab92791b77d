import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { AuthInfo } from "../../../runtime/transport/transport.js";
import type { FetchLike } from "../../http/client/authorizer.js";

export interface OAuthTokenVerifier {
  /**
   * Gives the caller, with `expiresAt` and with the token's audience as `resource`. For a bad token it gives nothing, or
   * throws an error whose `code` is "invalid_token". Any other failure means that it cannot tell, which is a 503.
   */
  verifyAccessToken(
    token: string,
  ): MaybePromise<(Omit<AuthInfo, "resource"> & { resource?: URL | string }) | undefined>;
}

export interface ResourceServerOptions {
  /** The URL by which clients reach this server. Tokens must name it as their audience. */
  resource: string | URL;
  /** The authorization server, exactly as it names itself. */
  issuer: string;
  /** A further name for this server in tokens, for issuers that do not put the URL there. */
  audience?: string | string[];
  /** The scopes that every request needs. */
  requiredScopes?: string[];
  /** The scopes that the metadata tells clients to start with. Default: `requiredScopes`. */
  scopesSupported?: string[];
  /** For each broad scope, the narrower ones that it includes. */
  impliedScopes?: Record<string, string[]>;
  /** This server's own credentials at the issuer, to ask about opaque tokens, or with `always` about JWTs too. */
  introspection?: { clientId: string; clientSecret: string; always?: boolean };
  /** Takes the place of the issuer's keys and of introspection. */
  verifier?: OAuthTokenVerifier;
  /** Default: the one in the issuer's metadata. */
  jwksUri?: string;
  /** The signature algorithms of tokens. Default: all the asymmetric ones. */
  algorithms?: string[];
  /** How far the issuer's clock may be ahead of this one, for `nbf`. Expiry has no tolerance. Default 5. */
  clockToleranceSeconds?: number;
  dpop?: {
    /** Refuses tokens that are not bound to a key. */
    required?: boolean;
    /** For several instances: stores `id` for that long in one atomic step, and gives false if it was there already. */
    claimProof?: (id: string, seconds: number) => MaybePromise<boolean>;
  };
  /** Further fields of the metadata, such as `resource_name`. */
  metadata?: Record<string, unknown>;
  fetch?: FetchLike;
  /** Milliseconds to wait for each answer of the issuer. Default 15,000. */
  timeout?: number;
}
