import { serveHttp } from "mcpgen-sdk/node";
import { server } from "../contestants/mcpgen.js";

console.log((await serveHttp(server, { port: 0, stateless: true })).port);
