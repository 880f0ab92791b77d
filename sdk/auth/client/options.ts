/** How far the OAuth client goes along with what servers tell it. */
export interface OAuthOptions {
  /** Lets a public MCP server name an authorization server on a private address. It must still be `https`. */
  allowPrivateAddresses?: boolean | undefined;
  /** Gives the addresses of a host name, so that a public name for a private address is refused too. */
  lookup?: ((hostname: string) => Promise<string[]>) | undefined;
  /** Milliseconds to wait for each metadata document, registration and token. Default 15,000. */
  timeout?: number | undefined;
}
