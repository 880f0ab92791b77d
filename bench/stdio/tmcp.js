import { StdioTransport } from "@tmcp/transport-stdio";
import { server } from "../contestants/tmcp.js";

new StdioTransport(server).listen();
