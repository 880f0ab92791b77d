import { once } from "node:events";
import { createServer, type ServerResponse } from "node:http";
import type { AddressInfo } from "node:net";

const PATH = "/callback";

export function redirectUrlAt(port: number): string {
  return `http://127.0.0.1:${port}${PATH}`;
}

/** Takes the redirect that ends one login, on loopback (RFC 8252, 7.3). */
export interface RedirectListener {
  readonly port: number;
  /** The `state` of the login. Any web page can send a request here, so those without it are turned away. */
  state?: string | null;
  readonly redirect: Promise<URLSearchParams>;
  /** Tells the browser how the login went, and frees the port. */
  close(succeeded: boolean): void;
}

function answer(response: ServerResponse, status: number, text: string): void {
  const headers = { "content-type": "text/plain; charset=utf-8", "cache-control": "no-store", connection: "close" };
  response.writeHead(status, headers).end(`${text}\n`);
}

export async function listenForRedirect(port: number): Promise<RedirectListener> {
  const server = createServer();
  await once(server.listen(port, "127.0.0.1"), "listening");
  let browser: ServerResponse | undefined;
  const redirect = new Promise<URLSearchParams>((resolve) => {
    server.on("request", ({ url = "" }, response) => {
      const query = new URLSearchParams(url.startsWith(`${PATH}?`) ? url.slice(PATH.length) : "");
      if (browser || !listener.state || query.get("state") !== listener.state)
        return answer(response, 400, "This is not the login that the program is waiting for.");
      browser = response;
      resolve(query);
    });
  });
  const listener: RedirectListener = {
    port: (server.address() as AddressInfo).port,
    redirect,
    close(succeeded) {
      server.close();
      // Browsers open spare connections, which would keep the process alive.
      if (!browser || browser.destroyed) return server.closeAllConnections();
      browser.on("close", () => server.closeAllConnections());
      if (succeeded) answer(browser, 200, "You are logged in, and can close this page.");
      else answer(browser, 400, "The login failed. The program that asked for it says why.");
    },
  };
  return listener;
}
