import { HttpTransport } from "@tmcp/transport-http";
import { serveFetch } from "../contestants/hono.js";
import { server } from "../contestants/tmcp.js";

const transport = new HttpTransport(server, { path: "/mcp" });
serveFetch((request) => transport.respond(request));
