// Usage: serve.js FRONT. Prints the port.
import { createServer } from "node:http";
import { serveHttp, toNodeHandler } from "mcpgen/node";
import { createMcpHandler } from "mcpgen/server";
import { server } from "./server.js";

const hostname = "127.0.0.1";
const listen = (listener) =>
  new Promise((resolve) => {
    // On a busy machine, the default of 5 s closes a socket just as the client uses it again.
    const http = createServer({ keepAliveTimeout: 75_000 }, listener).listen(0, hostname, () =>
      resolve(http.address().port),
    );
  });

const FRONTS = {
  serveHttp: async () => new URL((await serveHttp(server, { port: 0, cors: true })).url).port,
  "Bun.serve": () => Bun.serve({ hostname, port: 0, fetch: createMcpHandler(server).fetch }).port,
  "Deno.serve": () => Deno.serve({ hostname, port: 0, onListen() {} }, createMcpHandler(server).fetch).addr.port,
  async Express() {
    const { default: express } = await import("express");
    return listen(express().use(express.json()).all("/mcp", toNodeHandler(server)));
  },
  async Fastify() {
    const app = (await import("fastify")).default();
    const handler = toNodeHandler(server);
    app.all("/mcp", (request, reply) => {
      reply.hijack();
      handler(request.raw, reply.raw, request.body);
    });
    return new URL(await app.listen({ host: hostname, port: 0 })).port;
  },
  async Koa() {
    const app = new (await import("koa")).default();
    const handler = toNodeHandler(server);
    app.use((context, next) => {
      if (context.path !== "/mcp") return next();
      context.respond = false;
      handler(context.req, context.res, context.request.body);
    });
    return listen(app.callback());
  },
  async Hono() {
    const [{ Hono }, { getRequestListener }] = await Promise.all([import("hono"), import("@hono/node-server")]);
    const handler = createMcpHandler(server);
    return listen(getRequestListener(new Hono().all("/mcp", (context) => handler.fetch(context.req.raw)).fetch));
  },
};

console.log(JSON.stringify({ port: await FRONTS[process.argv[2]]() }));
