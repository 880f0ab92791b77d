import { once } from "node:events";
import { createServer, type Server as HttpServer } from "node:http";
import type { AddressInfo, Socket } from "node:net";
import type { HttpOptions } from "../http/server/options.js";
import type { Servable } from "../server/server.js";
import { toNodeHandler } from "./node-handler.js";

/** How long the last responses may take to be read once every request has ended. */
const FLUSH_MS = 1000;

export interface ServeHttpOptions extends HttpOptions {
  /** Default 3000. With 0, any free port. */
  port?: number;
  /** Default "127.0.0.1", which no other machine can reach. */
  host?: string;
  /** Default "/mcp". */
  path?: string;
}

export interface RunningServer {
  readonly url: URL;
  readonly port: number;
  readonly httpServer: HttpServer;
  /** Refuses new requests, lets the running ones finish for a while, and frees the port. */
  close(): Promise<void>;
}

/** Serves every revision on one URL. Resolves once it is listening. */
export async function serveHttp(server: Servable, options: ServeHttpOptions = {}): Promise<RunningServer> {
  const { port: wantedPort = 3000, host = "127.0.0.1", path = "/mcp" } = options;
  const handler = toNodeHandler(server, options);
  const httpServer = createServer((request, response) => {
    if (request.url === path || [path, `${path}/`].includes(request.url!.split("?")[0]!)) handler(request, response);
    else response.writeHead(404, { "content-type": "text/plain" }).end(`Not found. The MCP endpoint is ${path}\n`);
  });
  const sockets = new Set<Socket>();
  httpServer.on("connection", (socket) => sockets.add(socket.on("close", () => sockets.delete(socket))));
  await once(httpServer.listen(wantedPort, host), "listening");
  const { port } = httpServer.address() as AddressInfo;
  const name = host === "0.0.0.0" || host === "::" ? "localhost" : host.includes(":") ? `[${host}]` : host;

  async function close(): Promise<void> {
    await handler.close();
    const cutOff = setTimeout(() => httpServer.closeAllConnections(), FLUSH_MS);
    // A connection becomes idle only when its last response is written, and one that was never used does not count.
    const sweep = setInterval(() => {
      httpServer.closeIdleConnections();
      for (const socket of sockets) if (socket.bytesRead === 0) socket.destroy();
    }, 10);
    await new Promise((resolve) => httpServer.close(resolve));
    clearTimeout(cutOff);
    clearInterval(sweep);
  }
  return { url: new URL(`http://${name}:${port}${path}`), port, httpServer, close };
}
