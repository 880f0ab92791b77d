import type { Remote } from "../remote.js";
import type { Credentials } from "./credentials.js";
import type { OAuthClientProvider } from "./provider.js";

/** What every step of getting a token works with. */
export interface Flow {
  provider: OAuthClientProvider;
  credentials: Credentials;
  serverUrl: URL;
  remote: Remote;
}
