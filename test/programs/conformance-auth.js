// The provider that a user would choose for each of the suite's authorization scenarios.
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import * as auth from "mcpgen/auth";
import { browserLogin } from "mcpgen/node";

export function providerFor(scenario, context) {
  const { client_id: clientId, client_secret: clientSecret } = context;
  if (context.private_key_pem) {
    const { private_key_pem: privateKey, signing_algorithm: algorithm = "ES256" } = context;
    return new auth.PrivateKeyJwtProvider({ clientId, privateKey, algorithm });
  }
  if (scenario === "auth/client-credentials-basic")
    return new auth.ClientCredentialsProvider({ clientId, clientSecret });
  if (context.valid_jwt) return new auth.WorkloadIdentityProvider({ clientId, assertion: () => context.valid_jwt });
  if (context.idp_id_token) {
    const idp = {
      tokenEndpoint: context.idp_token_endpoint,
      clientId: context.idp_client_id,
      idToken: context.idp_id_token,
    };
    const assertion = async ({ authorizationServerUrl: audience, resourceUrl: resource, scope }) =>
      (await auth.requestJwtAuthorizationGrant({ ...idp, audience, resource, scope })).jwtAuthGrant;
    return new auth.CrossAppAccessProvider({ clientId, clientSecret, assertion });
  }
  const directory = mkdtempSync(join(tmpdir(), "mcpgen-login-"));
  process.on("exit", () => rmSync(directory, { recursive: true, force: true }));
  return browserLogin({
    clientId,
    clientSecret,
    directory,
    // An id only: neither side fetches it.
    clientMetadataUrl: "https://conformance-test.local/client-metadata.json",
    dpop: scenario.startsWith("auth/dpop"),
    // The suite's login page redirects at once.
    open: async (url) => void (await (await fetch(url)).text()),
  });
}
