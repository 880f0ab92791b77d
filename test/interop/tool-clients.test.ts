import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Client as Client2 } from "@modelcontextprotocol/client";
import { StdioClientTransport as Stdio2 } from "@modelcontextprotocol/client/stdio";
import { Client as Client1 } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport as Stdio1 } from "@modelcontextprotocol/sdk/client/stdio.js";
import { Client } from "mcpgen/client";
import { StdioClientTransport } from "mcpgen/stdio";
import { expect, onTestFinished, test } from "vitest";
import { scratch } from "../support/files.js";
import { info } from "../support/peers.js";
import { mcpgen, referenceServer } from "../support/processes.js";
import { errorsInSnippets } from "../support/typescript.js";

const CLIENTS = {
  "mcpgen/client": [Client, StdioClientTransport],
  "@modelcontextprotocol/sdk/client/index.js": [Client1, Stdio1],
  "@modelcontextprotocol/client": [Client2, Stdio2],
};

test.for([
  ["everything", "getStructuredContent", () => ({ location: "Chicago" }), "temperature", "number"],
  ["filesystem", "writeFile", (folder) => ({ path: join(folder, "a.txt"), content: "Hello" }), "content", "string"],
  [
    "memory",
    "createEntities",
    () => ({ entities: [{ name: "Ada", entityType: "person", observations: [] }] }),
    "entities",
    "object",
  ],
])("the module for server-%s compiles and calls with each client", async ([name, method, argsIn, field, type]) => {
  const cwd = scratch();
  const server = {
    ...referenceServer(name, ...(name === "filesystem" ? [cwd] : [])),
    env: { MEMORY_FILE_PATH: join(cwd, "memory.jsonl") },
  };
  expect(await mcpgen(["tools", "--out", "tools.ts", "--", server.command, ...server.args], { cwd })).toMatchObject({
    code: 0,
    stderr: "",
  });

  const usage = (module) => `${readFileSync(join(cwd, "tools.ts"), "utf8")}
    import { Client } from "${module}";
    const api = createTools(new Client({ name: "a", version: "1" }));
    const result = await api.${method}(${JSON.stringify(argsIn(cwd))});
    export const value: ${type} | undefined = result.isError ? undefined : result.structuredContent.${field};
    export const kind: string | undefined = result.content[0]?.type;
    // @ts-expect-error: no such field
    if (!result.isError) result.structuredContent.misspelt;
    // @ts-expect-error: the arguments are required
    await api.${method}({});`;
  expect(
    errorsInSnippets(Object.fromEntries(Object.keys(CLIENTS).map((module, index) => [`usage${index}`, usage(module)]))),
  ).toEqual([]);

  const { createTools } = await import(join(cwd, "tools.ts"));
  for (const [AnyClient, Transport] of Object.values(CLIENTS)) {
    const client = new AnyClient(info);
    onTestFinished(() => client.close());
    await client.connect(new Transport(server));
    expect((await createTools(client)[method](argsIn(cwd))).structuredContent[field]).toBeTypeOf(type);
  }
});
