// The servers that are moved, and what the client does with each. No call leaves this machine.
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const call = (name, args) => (client) => client.callTool({ name, arguments: args });

/** The two libraries word a refusal differently, so only the fact is compared. */
const refused = (name, args) => async (client) => (await call(name, args)(client)).isError;

const ada = { name: "Ada", entityType: "person", observations: ["counts"] };

export const SERVERS = {
  memory: {
    env: (data) => ({ MEMORY_FILE_PATH: join(data, "memory.jsonl") }),
    steps: () => [
      call("create_entities", { entities: [ada] }),
      call("add_observations", { observations: [{ entityName: "Ada", contents: ["writes"] }] }),
      call("search_nodes", { query: "writes" }),
      call("read_graph", {}),
      refused("create_entities", { entities: "Ada" }),
    ],
  },
  filesystem: {
    // The client's root is narrower than this argument, and must replace it.
    args: (data) => [data],
    steps: (data) => [
      async (client) => {
        for (let tries = 0; tries < 100; tries++) {
          const { content } = await call("list_allowed_directories", {})(client);
          if (content[0].text.endsWith(join(data, "root"))) return content;
          await new Promise((resolve) => setTimeout(resolve, 100));
        }
        throw new Error("The server never narrowed itself to the client's root");
      },
      call("write_file", { path: join(data, "root/a.txt"), content: "one\ntwo\n" }),
      call("read_text_file", { path: join(data, "root/a.txt"), head: 1 }),
      call("list_directory", { path: join(data, "root") }),
      call("write_file", { path: join(data, "outside.txt"), content: "" }),
      refused("read_text_file", {}),
    ],
  },
  github: { steps: () => [] },
  everything: {
    transports: ["stdio", "streamableHttp", "sse"],
    args: (data, transport) => [transport],
    // Its one tool on the experimental tasks of SDK 1.x is given up.
    without: "simulate-research-query",
    byHand: {
      "dist/__tests__/registrations.test.js": () => "",
      "dist/server/index.js": (text) => text.replace(/^.*\b(InMemoryTask|taskStore|taskMessageQueue).*\n/gm, ""),
      "dist/tools/simulate-research-query.js": () => "export const registerSimulateResearchQueryTool = () => {};\n",
    },
    steps: () => [
      call("echo", { message: "hello" }),
      call("get-sum", { a: 2, b: 3 }),
      call("get-structured-content", { location: "Chicago" }),
      call("get-annotated-message", { messageType: "error", includeImage: true }),
      call("get-roots-list", {}),
      call("trigger-sampling-request", { prompt: "hi" }),
      call("trigger-elicitation-request", {}),
      refused("get-sum", { a: "2" }),
      async (client) => {
        const reports = [];
        const params = { name: "trigger-long-running-operation", arguments: { duration: 0.6, steps: 3 } };
        const result = await client.callTool(params, undefined, { onprogress: (report) => reports.push(report) });
        // The official client may drop a report that arrives together with the result.
        return [reports[0], result];
      },
      (client) => client.getPrompt({ name: "args-prompt", arguments: { city: "Oslo" } }),
      (client) => client.readResource({ uri: "demo://resource/static/document/features.md" }),
      (client) =>
        client.complete({
          ref: { type: "ref/prompt", name: "completable-prompt" },
          argument: { name: "department", value: "E" },
        }),
    ],
  },
};

export function editByHand(copy, edits = {}) {
  for (const [file, edit] of Object.entries(edits))
    writeFileSync(join(copy, file), edit(readFileSync(join(copy, file), "utf8")));
}
