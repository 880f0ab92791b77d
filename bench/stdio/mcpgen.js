import { serveStdio } from "mcpgen-sdk/stdio";
import { server } from "../contestants/mcpgen.js";

serveStdio(server);
