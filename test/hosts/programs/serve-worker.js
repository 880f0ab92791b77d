import { createMcpHandler } from "mcpgen/server";
import { server } from "./server.js";

export default { fetch: createMcpHandler(server).fetch };
