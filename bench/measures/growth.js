import { once } from "node:events";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { addCall, checkSum, STATELESS } from "../driver/calls.js";
import { figuresFrom, folder, numberFrom, withProcess } from "../driver/processes.js";
import { socketTo } from "../driver/socket.js";
import { openSession } from "./http.js";
import { largeCall } from "./stdio.js";

async function timed(work) {
  const started = performance.now();
  await work();
  return performance.now() - started;
}

const manySessions = (count) =>
  withProcess(["http/mcpgen.js"], async (child) => {
    const post = await socketTo(await numberFrom(child));
    return timed(async () => {
      const sessions = [];
      while (sessions.length < count) sessions.push(await openSession(post));
      for (const headers of sessions) checkSum((await post(addCall(1), headers)).json);
    });
  });

/** Milliseconds for one run of the command line, on `input`, into an empty folder. */
async function command(input, ...args) {
  const scratch = mkdtempSync(join(tmpdir(), "mcpgen-bench-"));
  writeFileSync(join(scratch, "in"), JSON.stringify(input));
  const all = ["../dist/generator/bin.js", ...args.map((arg) => arg.replace("@", `${scratch}/`))];
  const succeeds = async (child) =>
    (await once(child.stdout.resume() && child, "close"))[0] === 0 || new Promise(() => {});
  return timed(() => withProcess(all, succeeds)).finally(() => rmSync(scratch, { recursive: true }));
}

function largeSchema(times) {
  const schema = JSON.parse(readFileSync(join(folder, "../schema", STATELESS, "schema.json")));
  const original = JSON.stringify(schema.$defs);
  for (let copy = 1; copy < times; copy++) {
    const definitions = JSON.parse(original.replaceAll("#/$defs/", `#/$defs/Copy${copy}`));
    for (const [name, definition] of Object.entries(definitions)) schema.$defs[`Copy${copy}${name}`] = definition;
  }
  return command(schema, "generate", "--schema", "@in", "--revision", "draft", "--out", "@out");
}

function typedClient(count) {
  const item = {
    type: "object",
    properties: { id: { type: "integer" }, kind: { enum: ["a", "b"] } },
    required: ["id"],
  };
  const schema = {
    type: "object",
    properties: {
      query: { type: "string", description: "What to find" },
      items: { type: "array", items: { $ref: "#/$defs/item" } },
    },
    $defs: { item },
  };
  const tools = Array.from({ length: count }, (_, index) => ({
    name: `tool_${index}`,
    description: "Finds",
    inputSchema: schema,
    outputSchema: schema,
  }));
  return command({ tools }, "tools", "--from", "@in", "--out", "@tools.ts");
}

const WORKS = {
  "Register, list and call 1,000 tools": [1000, (count) => figuresFrom("inner/many-tools.js", count)],
  "One call of 1 MiB, over stdio": [1, (mebibytes) => largeCall("mcpgen", mebibytes)],
  "Open and use 1,000 HTTP sessions": [1000, manySessions],
  "mcpgen generate, one revision": [1, largeSchema],
  "mcpgen tools, 100 tools": [100, typedClient],
};

export async function growth() {
  const rows = [];
  for (const [title, [size, work]] of Object.entries(WORKS))
    rows.push({ title, unit: "ms", grown: [await work(size), await work(size * 10)] });
  const heap = await figuresFrom("--expose-gc", "inner/in-memory.js", "mcpgen", "flat");
  return [...rows, { title: "Live heap after 100,000 calls", unit: "MiB", grown: heap }];
}

export async function generator() {
  const mcpgen = (await command({}, "generate", "--out", "@out")) / 1000;
  return [{ title: "Generating every revision", unit: "s", values: { mcpgen }, limit: 10 }];
}
