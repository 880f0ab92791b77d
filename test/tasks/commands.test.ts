import { join } from "node:path";
import { InMemoryTransport } from "mcpgen";
import { tools, validate } from "mcpgen/generator";
import { taskClient } from "mcpgen/tasks";
import { expect, test } from "vitest";
import { scratch } from "../support/files.js";
import { connectOver, ERAS, listening, saidIn, STATELESS } from "../support/peers.js";
import { following, handlers, interview, serverOf } from "./parties.js";

test("tools lists what a server shows only to clients with tasks, and its module calls a task-only tool", async () => {
  const server = serverOf({ interview }, { support: "required" });
  server.use(async ({ method, extra }, next) => {
    const isHidden =
      method === "tools/list" && extra.protocolVersion === STATELESS && !extra.clientCapabilities.extensions;
    return isHidden ? { tools: [] } : next();
  });
  const [running, cwd] = [await listening(server), scratch()];
  await tools({ cwd, url: running.url, out: "tools.ts" });
  const { createTools } = await import(join(cwd, "tools.ts"));
  for (const version of ERAS)
    expect(saidIn(await createTools(await following(running, { version, handlers })).interview())).toBe("Hello, Ada");
});

test.for(ERAS)(
  "validate follows a real task on %s, and finds a question that the client cannot take",
  async (version) => {
    const [server, ends, lines] = [serverOf({ interview }), InMemoryTransport.createLinkedPair(), []];
    for (const end of ends) {
      const send = end.send.bind(end);
      end.send = (message) => (lines.push(JSON.stringify(message)), send(message));
    }
    await server.connect(ends[0]);
    const options = { version, handlers, extensions: [taskClient()], capabilities: { elicitation: {} } };
    await (await connectOver(ends[1], options)).callTool({ name: "interview" }, { onprogress() {} });
    const trace = lines.join("\n");
    expect(await validate({ file: "trace", input: [trace] })).toMatchObject({ problems: [], unchecked: 0 });
    const { problems } = await validate({ file: "trace", input: [trace.replaceAll('"elicitation":', '"sampling":')] });
    expect(problems.map(({ message }) => message)).toContainEqual(
      expect.stringContaining('the capability "elicitation'),
    );
  },
);
