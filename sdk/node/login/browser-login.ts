import type { ReadyProvider } from "../../http/client/authorizer.js";
import type { BrowserLoginOptions } from "./options.js";
import type { StoredLogin } from "./stored-login.js";

/** An `authProvider` that logs the user in through the browser, and remembers the login. It serves any number of servers. */
export function browserLogin(options: BrowserLoginOptions = {}): ReadyProvider & {
  /** Forgets the tokens for this server. */
  logout(serverUrl: string | URL): Promise<void>;
} {
  const logins = new Map<string, StoredLogin>();

  async function loginFor(serverUrl: URL): Promise<StoredLogin> {
    // Loaded late, so that a program that takes only a server from mcpgen/node loads no OAuth.
    const { StoredLogin } = await import("./stored-login.js");
    if (!logins.has(serverUrl.href)) logins.set(serverUrl.href, new StoredLogin(serverUrl, options));
    return logins.get(serverUrl.href)!;
  }

  return {
    createAuthorizer: async (context) => (await loginFor(context.serverUrl)).createAuthorizer(context),
    logout: async (serverUrl) => (await loginFor(new URL(serverUrl))).logout(),
  };
}
