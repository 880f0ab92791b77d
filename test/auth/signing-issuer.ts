// A resource server whose issuer, with its keys and its introspection, is behind an injected `fetch`.
import { exportJWK, generateKeyPair, SignJWT } from "jose";
import { resourceServer } from "mcpgen/auth";
import { json } from "./world.js";

export const [RESOURCE, ISSUER] = ["https://mcp.example.com/mcp", "https://login.example.com"];
export const METADATA_URL = "https://mcp.example.com/.well-known/oauth-protected-resource/mcp";
export const now = () => Math.floor(Date.now() / 1000);
export const claimsWith = (change) => ({
  iss: ISSUER,
  aud: RESOURCE,
  exp: now() + 600,
  client_id: "app",
  sub: "ann",
  scope: "read",
  ...change,
});

async function newKey(kid) {
  const { privateKey, publicKey } = await generateKeyPair("ES256", { extractable: true });
  const sign = (change, header) =>
    new SignJWT(claimsWith(change)).setProtectedHeader({ alg: "ES256", kid, ...header }).sign(privateKey);
  return { jwk: { ...(await exportJWK(publicKey)), kid }, privateJwk: await exportJWK(privateKey), sign };
}
export const [key, otherKey] = [await newKey("one"), await newKey("two")];

export function setUp(options) {
  const issuer = { keys: [key.jwk], asked: [], reported: [], down: undefined, opaque: {} };
  async function fetch({ pathname }, { body }) {
    issuer.asked.push(pathname);
    if (issuer.down) return issuer.down();
    if (pathname === "/keys") return json({ keys: issuer.keys });
    if (pathname === "/about") return json(issuer.opaque[body.get("token")] ?? { active: false });
    return json({ issuer: ISSUER, jwks_uri: `${ISSUER}/keys`, introspection_endpoint: `${ISSUER}/about` });
  }
  const auth = resourceServer({ resource: RESOURCE, issuer: ISSUER, fetch, ...options });
  const admit = (authorization, dpop) =>
    auth.admit({ method: "POST", url: "/mcp", headers: { authorization, dpop } }, (error) =>
      issuer.reported.push(error),
    );
  const status = async (token) => (await admit(`Bearer ${await token}`)).status ?? 200;
  return { issuer, auth, admit, status };
}
