import { serve } from "@hono/node-server";

export function serveFetch(fetch) {
  serve({ fetch, hostname: "127.0.0.1", port: 0 }, ({ port }) => console.log(port));
}
