// Usage: visit.js URL IDLE_MS, or visit.js COMMAND ARGS... Prints what the client saw.
import { StdioClientTransport } from "mcpgen/stdio";
import { ERAS, overHttp, scenario } from "./scenario.js";

const [target, ...args] = process.argv.slice(2);
const overStdio = (version) => scenario(new StdioClientTransport({ command: target, args, stderr: "ignore" }), version);
const seen = target.startsWith("http:") ? overHttp(target, Number(args[0])) : Promise.all(ERAS.map(overStdio));
console.log(JSON.stringify(await seen));
