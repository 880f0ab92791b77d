// Calls a server for as many milliseconds as each line of input says, and prints the number of answers.
// Usage: http-client.js NAME PORT
import { Agent, request } from "node:http";
import { createInterface } from "node:readline";

const IN_FLIGHT = 16;
const [name, port] = process.argv.slice(2);
const url = new URL(`http://127.0.0.1:${port}/mcp`);

async function connected(...modules) {
  const { Client, StreamableHTTPClientTransport } = Object.assign(
    {},
    ...(await Promise.all(modules.map((module) => import(module)))),
  );
  const client = new Client({ name: "bench", version: "1.0.0" });
  await client.connect(new StreamableHTTPClientTransport(url));
  return (params) => client.callTool(params);
}

/** A loop on `node:http` with keep-alive, which checks nothing. */
function bare() {
  const agent = new Agent({ keepAlive: true });
  const options = { host: url.hostname, port, path: url.pathname, method: "POST", agent };
  let id = 0;
  return (params) =>
    new Promise((resolve, reject) => {
      const read = (response) => {
        let text = "";
        response.on("data", (chunk) => (text += chunk)).on("end", () => resolve(JSON.parse(text).result));
      };
      request({ ...options, headers: { "content-type": "application/json" } }, read)
        .on("error", reject)
        .end(JSON.stringify({ jsonrpc: "2.0", id: ++id, method: "tools/call", params }));
    });
}

const CLIENTS = {
  mcpgen: () => connected("mcpgen-sdk/client"),
  sdk1: () =>
    connected("@modelcontextprotocol/sdk/client/index.js", "@modelcontextprotocol/sdk/client/streamableHttp.js"),
  sdk2: () => connected("@modelcontextprotocol/client"),
  floor: bare,
};

const callTool = await CLIENTS[name]();
for await (const milliseconds of createInterface(process.stdin)) {
  const deadline = performance.now() + Number(milliseconds);
  let calls = 0;
  const keepCalling = async () => {
    while (performance.now() < deadline) {
      const a = calls++;
      const { content } = await callTool({ name: "add", arguments: { a, b: 2 } });
      if (content[0].text !== String(a + 2)) throw new Error("Wrong answer");
    }
  };
  await Promise.all(Array.from({ length: IN_FLIGHT }, keepCalling));
  console.log(calls);
}
