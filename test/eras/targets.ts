// The kinds of handler that may ask. `handle` takes arguments and `extra`, and gives a text.
import { says, text } from "../support/peers.js";

const schema = { type: "object", properties: { topic: { type: "string" } } };

export const TARGETS = {
  tool: {
    method: "tools/call",
    params: { name: "run", arguments: { topic: "tea", nested: { list: [1] } } },
    register: (server, handle) =>
      server.registerTool("run", { inputSchema: schema }, async (args, extra) => says(await handle(args, extra))),
    textOf: (result) => result.content[0].text,
  },
  // It is a task on the revisions that have tasks, and a plain call on the others.
  task: {
    method: "tools/call",
    params: { name: "task", arguments: { topic: "tea", nested: { list: [1] } } },
    register: (server, handle) =>
      server.registerTool(
        "task",
        { inputSchema: schema, execution: { taskSupport: "optional" } },
        async (args, extra) => says(await handle(args, extra)),
      ),
    textOf: (result) => result.content[0].text,
  },
  prompt: {
    method: "prompts/get",
    params: { name: "run", arguments: { topic: "tea" } },
    register: (server, handle) =>
      server.registerPrompt("run", { argsSchema: schema }, async (args, extra) => ({
        messages: [{ role: "user", content: text(await handle(args, extra)) }],
      })),
    textOf: (result) => result.messages[0].content.text,
  },
  resource: {
    method: "resources/read",
    params: { uri: "program://run" },
    register: (server, handle) =>
      server.registerResource("run", "program://run", {}, async (uri, extra) => ({
        contents: [{ uri: uri.href, text: await handle({}, extra) }],
      })),
    textOf: (result) => result.contents[0].text,
  },
};

export function requestOf({ target, hasMeta }) {
  const { method, params } = TARGETS[target];
  return { method, params: { ...structuredClone(params), ...(hasMeta && { _meta: { "example.com/tenant": "a" } }) } };
}
