// https://modelcontextprotocol.io/specification/2026-07-28/basic/authorization#access-token-usage
import type { AuthInfo } from "../../../runtime/transport/transport.js";
import { scopesIn } from "../scopes.js";
import { webUrl, wellKnown } from "../url-policy.js";
import { ALGORITHMS, authInfoOf, invalidToken, normalized, Rejection, type Claims } from "./claims.js";
import type { Denial, IncomingRequest, ResourceServer } from "./guard.js";
import type { ResourceServerOptions } from "./options.js";
import { checkProof, invalidProof, PROOF_LIFE_SECONDS, UsedProofs } from "./proofs.js";
import { customVerifier, issuerVerifier } from "./verifiers.js";

const STATUS: Record<string, number> = { invalid_request: 400, insufficient_scope: 403, slow_down: 429 };
const UNAVAILABLE = { status: 503, message: "Tokens cannot be checked at the moment", headers: { "retry-after": "5" } };

function checkOptions({ resource, issuer, algorithms = [], requiredScopes = [] }: ResourceServerOptions): void {
  if (!URL.canParse(String(resource)) || !/^https?:\/\/[^#]+$/i.test(String(resource)))
    throw new TypeError("resource must be the server's URL, without a fragment");
  if (typeof issuer !== "string" || !URL.canParse(issuer)) throw new TypeError("issuer must be a URL, as a string");
  webUrl(issuer, "issuer", new URL(issuer));
  const unsafe = algorithms.find((name) => !ALGORITHMS.includes(name));
  if (unsafe) throw new TypeError(`algorithms has ${unsafe}, but may hold only ${ALGORITHMS.join(", ")}`);
  const odd = requiredScopes.find((scope) => !/^[!#-[\]-~]+$/.test(scope));
  if (odd !== undefined) throw new TypeError(`requiredScopes has ${JSON.stringify(odd)}, which is not a scope`);
}

function schemeOf({ headers }: Pick<IncomingRequest, "headers">): "Bearer" | "DPoP" | undefined {
  const scheme = /^\S*/.exec(headers.authorization ?? "")![0].toLowerCase();
  if (scheme === "dpop") return "DPoP";
  return scheme === "bearer" ? "Bearer" : undefined;
}

function withImplied(scopes: string[], implied: Record<string, string[]> = {}): string[] {
  const all = new Set(scopes);
  // A set's iteration reaches what is added to it meanwhile.
  for (const scope of all) if (Object.hasOwn(implied, scope)) implied[scope]!.forEach((one) => all.add(one));
  return [...all];
}

function challenge(scheme: string, parameters: Record<string, string | undefined>): string {
  const given = Object.entries(parameters).filter(([, value]) => value);
  return `${scheme} ${given.map(([name, value]) => `${name}="${value!.replace(/[^ !#-[\]-~]/g, "?")}"`).join(", ")}`;
}

/** Makes an HTTP handler an OAuth resource server, when given as its option `auth`. */
export function resourceServer(options: ResourceServerOptions): ResourceServer {
  checkOptions(options);
  const { issuer, audience = [], requiredScopes = [], dpop = {}, clockToleranceSeconds = 5 } = options;
  const resource = new URL(options.resource);
  const expected = { issuer, audiences: [resource.href, audience].flat().map(normalized), clockToleranceSeconds };
  const verify = options.verifier ? customVerifier(options.verifier) : issuerVerifier(options, expected);
  const metadataUrl = wellKnown("oauth-protected-resource", resource);
  const usedProofs = new UsedProofs();

  function deny(request: Pick<IncomingRequest, "headers">, why?: Rejection, scopes: readonly string[] = []): Denial {
    const scheme = dpop.required || why?.code === "invalid_dpop_proof" ? "DPoP" : (schemeOf(request) ?? "Bearer");
    const header = challenge(scheme, {
      error: why?.code,
      error_description: why?.message,
      // All at once, for a client that does not add them to those that it has.
      scope: scopesIn(...requiredScopes, ...scopes).join(" "),
      resource_metadata: metadataUrl,
      algs: scheme === "DPoP" ? ALGORITHMS.join(" ") : undefined,
    });
    const status = STATUS[why?.code ?? ""] ?? 401;
    return { status, message: why?.message ?? "Authentication is required", headers: { "www-authenticate": header } };
  }

  function forbid(request: Pick<IncomingRequest, "headers">, scopes: readonly string[]): Denial {
    return deny(request, new Rejection("insufficient_scope", "The token lacks a scope that this needs"), scopes);
  }

  async function checkBinding(request: IncomingRequest, { cnf }: Claims, caller: AuthInfo): Promise<void> {
    const { jkt: thumbprint, ...others } = (cnf ?? {}) as Claims;
    if (Object.keys(others).length > 0) throw invalidToken("The token is bound in a way that this server cannot check");
    if (thumbprint === undefined && !dpop.required && schemeOf(request) === "Bearer") return;
    if (typeof thumbprint !== "string") throw invalidToken("The token is not bound to a DPoP key");
    if (schemeOf(request) !== "DPoP") throw invalidToken("The token is bound to a key, and needs the DPoP scheme");
    const id = await checkProof({ request, token: caller.token!, thumbprint }, resource);
    const isNew = dpop.claimProof
      ? await dpop.claimProof(id, PROOF_LIFE_SECONDS)
      : usedProofs.claim(id, JSON.stringify([caller.clientId, caller.subject]));
    if (!isNew) throw invalidProof("The proof was used before");
  }

  async function admit(request: IncomingRequest): Promise<AuthInfo | Denial> {
    if (!schemeOf(request)) return deny(request);
    const token = /^\S+ +([!-~]+)$/.exec(request.headers.authorization!)?.[1];
    if (!token) throw new Rejection("invalid_request", "The Authorization header must hold one token");
    const claims = await verify(token);
    const caller = authInfoOf(token, claims, expected);
    await checkBinding(request, claims, caller);
    const scopes = withImplied(caller.scopes, options.impliedScopes);
    return requiredScopes.every((scope) => scopes.includes(scope)) ? { ...caller, scopes } : forbid(request, []);
  }

  return {
    metadataPaths: [...new Set([new URL(metadataUrl).pathname, "/.well-known/oauth-protected-resource"])],
    metadata: {
      ...options.metadata,
      resource: resource.pathname === "/" && !resource.search ? resource.origin : resource.href,
      authorization_servers: [issuer],
      scopes_supported: options.scopesSupported ?? options.requiredScopes,
      bearer_methods_supported: ["header"],
      dpop_signing_alg_values_supported: ALGORITHMS,
      dpop_bound_access_tokens_required: dpop.required,
    },
    forbid,
    admit: (request, report) =>
      admit(request).catch((error) => {
        if (error instanceof Rejection) return deny(request, error);
        report(error);
        return UNAVAILABLE;
      }),
  };
}
