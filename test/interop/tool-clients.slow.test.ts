import { readFileSync } from "node:fs";
import { join } from "node:path";
import { Client as Client2 } from "@modelcontextprotocol/client";
import { StdioClientTransport as Stdio2 } from "@modelcontextprotocol/client/stdio";
import { Client as Client1 } from "@modelcontextprotocol/sdk/client/index.js";
import { StdioClientTransport as Stdio1 } from "@modelcontextprotocol/sdk/client/stdio.js";
import { Client } from "mcpgen/client";
import { StdioClientTransport } from "mcpgen/stdio";
import { expect, onTestFinished, test } from "vitest";
import { command } from "../support/command-line.js";
import { scratch } from "../support/files.js";
import { info } from "../support/peers.js";
import { referenceServer } from "../support/processes.js";
import { errorsInSnippets } from "../support/typescript.js";

const CLIENTS = {
  "mcpgen/client": [Client, StdioClientTransport],
  "@modelcontextprotocol/sdk/client/index.js": [Client1, Stdio1],
  "@modelcontextprotocol/client": [Client2, Stdio2],
};

const SERVERS = [
  ["everything", "getStructuredContent", () => ({ location: "Chicago" }), "temperature", "number"],
  ["filesystem", "writeFile", (folder) => ({ path: join(folder, "a.txt"), content: "Hello" }), "content", "string"],
  [
    "memory",
    "createEntities",
    () => ({ entities: [{ name: "Ada", entityType: "person", observations: [] }] }),
    "entities",
    "object",
  ],
];

test("the module for each reference server compiles and calls with each client", async () => {
  // One program for all, because loading the clients' types takes longer than all the rest.
  const snippets = {};
  for (const [name, method, argsIn, field, type] of SERVERS) {
    const cwd = scratch();
    const server = {
      ...referenceServer(name, ...(name === "filesystem" ? [cwd] : [])),
      env: { MEMORY_FILE_PATH: join(cwd, "memory.jsonl") },
    };
    const args = ["tools", "--out", "tools.ts", "--", server.command, ...server.args];
    expect(await command(args, { cwd })).toMatchObject({ code: 0, stderr: "" });

    const { createTools } = await import(join(cwd, "tools.ts"));
    for (const [index, [module, [AnyClient, Transport]]] of Object.entries(CLIENTS).entries()) {
      snippets[`${name}${index}`] = `${readFileSync(join(cwd, "tools.ts"), "utf8")}
        import { Client } from "${module}";
        const api = createTools(new Client({ name: "a", version: "1" }));
        const result = await api.${method}(${JSON.stringify(argsIn(cwd))});
        export const value: ${type} | undefined = result.isError ? undefined : result.structuredContent.${field};
        export const kind: string | undefined = result.content[0]?.type;
        // @ts-expect-error: no such field
        if (!result.isError) result.structuredContent.misspelt;
        // @ts-expect-error: the arguments are required
        await api.${method}({});`;
      const client = new AnyClient(info);
      onTestFinished(() => client.close());
      await client.connect(new Transport(server));
      expect((await createTools(client)[method](argsIn(cwd))).structuredContent[field]).toBeTypeOf(type);
    }
  }
  expect(errorsInSnippets(snippets)).toEqual([]);
});
