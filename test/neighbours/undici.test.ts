import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { createServer as createHttpServer } from "node:http";
import { createServer } from "node:https";
import { connect } from "node:net";
import { toNodeHandler } from "mcpgen/node";
import * as six from "undici";
import * as seven from "undici-7";
import { describe, expect, onTestFinished, test } from "vitest";
import { answerTo, clientOf, JSON_BODY, mockServer, PATHS, STREAM } from "../http/client-mock.js";
import { deferred } from "../support/peers.js";
import { repeater } from "./ways.js";

async function portOf(server) {
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close().closeAllConnections());
  return server.address().port;
}

describe.for(Object.entries({ six, seven }))("the global dispatcher of undici %s", ([, undici]) => {
  function use(dispatcher) {
    const before = undici.getGlobalDispatcher();
    undici.setGlobalDispatcher(dispatcher);
    onTestFinished(() => undici.setGlobalDispatcher(before));
  }

  test("takes requests through its proxy", async () => {
    const [mock, tunnels] = [await mockServer(), []];
    const proxy = createHttpServer().on("connect", (_request, socket) => {
      const tunnel = connect(mock.url.port, "127.0.0.1", () => {
        tunnels.push(tunnel.localPort);
        socket.write("HTTP/1.1 200 OK\r\n\r\n");
        socket.pipe(tunnel).pipe(socket);
      });
      for (const end of [socket, tunnel]) end.on("error", () => {});
    });
    use(new undici.ProxyAgent({ uri: `http://127.0.0.1:${await portOf(proxy)}`, proxyTunnel: true }));
    await (await clientOf(mock.url)).ping();
    expect(tunnels).toContain(mock.all("ping")[0].port);
  });

  test("decides which certificates are trusted", async () => {
    const request = "req -x509 -newkey ec -pkeyopt ec_paramgen_curve:P-256 -nodes -keyout - -days 1 -subj /CN=test";
    const pem = execFileSync("openssl", [...request.split(" "), "-addext", "subjectAltName=IP:127.0.0.1"], {
      stdio: "pipe",
    });
    const url = `https://127.0.0.1:${await portOf(createServer({ key: pem, cert: pem }, toNodeHandler(repeater())))}/mcp`;
    await expect(clientOf(url)).rejects.toThrow(/self.signed/);
    use(new undici.Agent({ connect: { ca: pem } }));
    expect(await (await clientOf(url)).ping()).toEqual({});
  });

  test("can be a mock, or have interceptors", async () => {
    const mock = await mockServer();
    const client = await clientOf(mock.url);
    const agent = new undici.MockAgent();
    const mocked = ({ body }) => answerTo(JSON.parse(body).id, { _meta: { mocked: true } });
    agent.get(mock.url.origin).intercept({ path: "/mcp", method: "POST" }).reply(200, mocked, { headers: JSON_BODY });
    use(agent);
    expect(await client.ping()).toEqual({ _meta: { mocked: true } });

    const mark = (dispatch) => (options, handler) =>
      dispatch({ ...options, headers: { ...options.headers, mark: "1" } }, handler);
    use(new undici.Agent().compose(mark, undici.interceptors.retry()));
    await client.ping();
    expect(mock.all("ping")).toMatchObject([{ headers: { mark: "1" } }]);
  });

  // Its limits are 300 s by default, and are shortened here.
  test.for(PATHS)("does not end a silent call through %s", async ([, path]) => {
    const released = deferred();
    const { url } = await mockServer({
      async ping(response, { id, turn }) {
        response.writeHead(200, STREAM);
        if (turn > 0) response.write(":\n\n");
        await released;
        return response.end(`data: ${answerTo(id)}\n\n`);
      },
      PUT: () => true,
    });
    const client = await clientOf(url, path);
    use(new undici.Agent({ headersTimeout: 100, bodyTimeout: 100 }));
    const calls = Promise.all([client.ping(), client.ping()]);
    // Two plain requests in a row run into the limit, so the calls have been silent for longer.
    for (const other of ["/a", "/b"])
      await expect(fetch(new URL(other, url), { method: "PUT" })).rejects.toMatchObject({
        cause: { code: "UND_ERR_HEADERS_TIMEOUT" },
      });
    released.resolve();
    expect(await calls).toEqual([{}, {}]);
  });
});
