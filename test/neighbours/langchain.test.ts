import { loadMcpTools, MultiServerMCPClient } from "@langchain/mcp-adapters";
import { expect, onTestFinished, test } from "vitest";
import { connect, listening, WAYS } from "../support/peers.js";
import { repeater, stdioServer } from "./ways.js";

const fail = () => {
  throw new Error("Out of order");
};
const named = (tools, name) => tools.find((tool) => tool.name.endsWith(name));

test.for(WAYS)("LangChain makes tools from our client on $version over $via", async (way) => {
  const tools = await loadMcpTools("ours", await connect(repeater({ fail }), way));
  expect(await named(tools, "repeat").invoke({ n: 2 })).toBe('"xx"');
  await expect(named(tools, "fail").invoke({})).rejects.toThrow("Out of order");
});

test("LangChain's own client uses our servers", async () => {
  const { url } = await listening(repeater());
  const mcpServers = { local: { transport: "stdio", ...stdioServer }, remote: { transport: "http", url: String(url) } };
  const client = new MultiServerMCPClient({ mcpServers });
  onTestFinished(() => client.close());
  for (const name in mcpServers)
    expect(await named(await client.getTools(name), "repeat").invoke({ n: 1 })).toBe('"x"');
});
