// One instance of a server that scales out. Usage: cluster-server.js NAME REDIS_URL
import { serveHttp } from "mcpgen/node";
import { createRedisBus, McpServer } from "mcpgen/server";
import { createClient } from "redis";

const [name, url] = process.argv.slice(2);
const redis = await createClient({ url }).on("error", console.error).connect();
const server = new McpServer(
  { name, version: "1.0.0" },
  { capabilities: { resources: {} }, bus: createRedisBus(redis), requestState: { key: process.env.STATE_KEY } },
);
const says = (value) => ({ content: [{ type: "text", text: JSON.stringify(value) }] });

server.registerTool("interview", {}, async ({ once, elicitInput }) => {
  const steps = [];
  for (const message of ["first", "second", "third"]) {
    steps.push(await once(message, () => name));
    await elicitInput({ message, requestedSchema: { type: "object", properties: {} } });
  }
  return says([...steps, name]);
});
server.registerTool("touch", {}, async () => {
  await server.sendResourceUpdated({ uri: "x://shared", _meta: { by: name } });
  return says(name);
});

console.log((await serveHttp(server, { port: 0 })).url.href);
