import type { MaybePromise } from "../../../runtime/async/maybe-promise.js";
import type { OAuthOptions } from "../../auth/client/options.js";

export interface BrowserLoginOptions extends OAuthOptions {
  /** The name that the login page shows. Programs of one name share their logins. Default "MCP client". */
  clientName?: string | undefined;
  /** A client that was registered by hand, with `http://127.0.0.1:<port>/callback` as its redirect URL. */
  clientId?: string | undefined;
  clientSecret?: string | undefined;
  /** The only issuer that gets `clientId` and `clientSecret`. Without it, that is the first one that the server names. */
  expectedIssuer?: string | undefined;
  /** The `https` URL of the client's metadata document, for servers that take one in the place of a registration. */
  clientMetadataUrl?: string | undefined;
  /** Asked for on top of the scopes that the server names. */
  scope?: string | undefined;
  /** The port that takes the redirect. Default: that of the last login if it is free, or else any. */
  port?: number | undefined;
  /** Where the tokens are kept. Default: `mcpgen/oauth` in the user's config folder. */
  directory?: string | undefined;
  /** Shows the login page. By default its URL is printed on stderr, and the browser is opened. */
  open?: ((url: URL) => MaybePromise<void>) | undefined;
  /** Milliseconds that the user has to log in. Default 300,000. */
  loginTimeout?: number | undefined;
  /** Binds the tokens to a key, which is kept with them. */
  dpop?: boolean | undefined;
}
