// Takes calls and answers for their tasks. Run any number. Usage: REDIS_URL=redis://… tsx front.ts [PORT]
import { serveHttp } from "mcpgen/node";
import { server } from "./reports.js";

const { url } = await serveHttp(server, { port: Number(process.argv[2] ?? 3000), stateless: true });
console.log(url.href);
