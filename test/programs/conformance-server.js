// The server that the official conformance suite expects. Usage: conformance-server.js [PORT]
import { setTimeout as sleep } from "node:timers/promises";
import { serveHttp } from "mcpgen/node";
import { McpServer, ResourceTemplate } from "mcpgen/server";
import { skillServer } from "mcpgen/skills";
import { taskServer } from "mcpgen/tasks";

const skillMd = (name) =>
  `---\nname: ${name}\ndescription: Serves the skills scenarios\nmetadata:\n  owner: tests\n---\nRead on.\n`;
const skills = skillServer(
  {
    "forms/SKILL.md": skillMd("forms"),
    "forms/references/fields.md": "Fields.",
    "forms/scripts/fill.py": "print('filled')",
    "forms/signing/SKILL.md": skillMd("signing"),
    "shop/billing/refunds/SKILL.md": skillMd("refunds"),
  },
  { pageSize: 2 },
);
const server = new McpServer({ name: "mcpgen-conformance", version: "1.0.0" }, { extensions: [taskServer(), skills] });

const text = (text) => ({ type: "text", text });
const says = (words) => ({ content: [text(words)] });
const user = (content) => ({ role: "user", content });
const object = (properties, required = Object.keys(properties)) => ({ type: "object", properties, required });
const strings = (...names) => object(Object.fromEntries(names.map((name) => [name, { type: "string" }])));
const embedded = (uri, text, mimeType = "text/plain") => ({ type: "resource", resource: { uri, mimeType, text } });
const image = { type: "image", mimeType: "image/gif", data: "R0lGODlhAQABAAAAACwAAAAAAQABAAA=" };
const audio = { type: "audio", mimeType: "audio/wav", data: btoa("RIFF\x04\0\0\0WAVE") };

function tool(name, callback, inputSchema = { type: "object" }) {
  return server.registerTool(name, { description: `Serves the scenario that calls ${name}`, inputSchema }, callback);
}

function prompt(name, callback, config = {}) {
  const description = `Serves the scenario that gets ${name}`;
  const get = async (args, extra) => ({ messages: (await callback(args, extra)).map(user) });
  return server.registerPrompt(name, { description, ...config }, get);
}

// The suite expects these exact names, and in some cases these exact words.
tool("test_simple_text", () => says("This is a simple text response for testing."));
tool("test_image_content", () => ({ content: [image] }));
tool("test_audio_content", () => ({ content: [audio] }));
tool("test_embedded_resource", () => ({ content: [embedded("test://embedded-resource", "Embedded.")] }));
tool("test_multiple_content_types", () => ({
  content: [text("Mixed."), image, embedded("test://mixed", "Embedded.")],
}));
tool("test_error_handling", () => Promise.reject(new Error("This tool always fails")));
tool(
  "test_custom_header",
  ({ region }) => says(`${region}`),
  object({ region: { type: "string", "x-mcp-header": "Region" } }, []),
);

tool("json_schema_2020_12_tool", () => says("Taken."), {
  $schema: "https://json-schema.org/draft/2020-12/schema",
  $defs: { address: { $anchor: "addressDef", ...strings("city") } },
  ...object({ address: { $ref: "#/$defs/address" }, phone: { type: "string" }, email: { type: "string" } }, []),
  allOf: [{ anyOf: [{ required: ["phone"] }, { required: ["email"] }] }],
  if: { required: ["address"] },
  then: { required: ["phone"] },
  else: { required: ["email"] },
  additionalProperties: false,
});

for (const name of ["test_tool_with_logging", "test_logging_tool"]) {
  tool(name, async (_, { log }) => {
    for (const stage of ["started", "halfway", "done"]) await Promise.all([log("info", stage), sleep(50)]);
    return says("Logged.");
  });
}
tool("test_tool_with_progress", async (_, { progress }) => {
  for (const done of [0, 50, 100]) await Promise.all([progress(done, 100), sleep(50)]);
  return says("Finished.");
});

const sample = (extra, question, key) =>
  extra.createMessage({ messages: [user(text(question))], maxTokens: 100 }, { key });
const elicit = (extra, requestedSchema, key, message = "Please fill this in") =>
  extra.elicitInput({ message, requestedSchema }, { key });
const report = (answer) => says(JSON.stringify(answer));

tool("test_sampling", async ({ prompt }, extra) => report(await sample(extra, prompt)), strings("prompt"));
tool("test_missing_capability", async (_, extra) => report(await sample(extra, "Anything")));
tool("test_streaming_elicitation", async (_, extra) => report(await elicit(extra, strings("name"))));
tool(
  "test_elicitation",
  async ({ message }, extra) => report(await elicit(extra, strings("username", "email"), undefined, message)),
  strings("message"),
);

const withDefaults = {
  name: { type: "string", default: "John Doe" },
  age: { type: "integer", default: 30 },
  score: { type: "number", default: 95.5 },
  status: { type: "string", enum: ["active", "inactive", "pending"], default: "active" },
  verified: { type: "boolean", default: true },
};
const numbered = (stem) => [1, 2, 3].map((number) => stem + number);
const titled = numbered("value").map((value) => ({ const: value, title: value.toUpperCase() }));
const choices = {
  untitledSingle: { type: "string", enum: numbered("option") },
  titledSingle: { type: "string", oneOf: titled },
  legacyEnum: { type: "string", enum: numbered("opt"), enumNames: numbered("Option ") },
  untitledMulti: { type: "array", items: { type: "string", enum: numbered("option") } },
  titledMulti: { type: "array", items: { anyOf: titled } },
};
tool("test_elicitation_sep1034_defaults", async (_, extra) => report(await elicit(extra, object(withDefaults, []))));
tool("test_elicitation_sep1330_enums", async (_, extra) => report(await elicit(extra, object(choices, []))));

const askName = (extra, key = "user_name") => elicit(extra, strings("name"), key);
const confirm = async (extra) => ({ "state-ok": await elicit(extra, object({ ok: { type: "boolean" } }), "confirm") });
const askRoots = (extra) => extra.listRoots({}, { key: "client_roots" });
const multiRound = {
  elicitation: askName,
  sampling: (extra) => sample(extra, "What is the capital of France?", "capital_question"),
  list_roots: askRoots,
  request_state: confirm,
  tampered_state: confirm,
  multiple_inputs: (extra) => Promise.all([askName(extra), sample(extra, "Greet me", "greeting"), askRoots(extra)]),
  multi_round: async (extra) => [await askName(extra, "step1"), await elicit(extra, strings("color"), "step2")],
  capabilities: (extra) =>
    Promise.all([
      extra.clientCapabilities.sampling && sample(extra, "Greet me"),
      extra.clientCapabilities.elicitation && askName(extra),
    ]),
};
for (const [name, ask] of Object.entries(multiRound)) {
  tool(`test_input_required_result_${name}`, async (_, extra) => report(await ask(extra)));
}

function task(name, taskSupport, callback, inputSchema = { type: "object" }) {
  const description = `Serves the scenarios that run ${name} as a task`;
  server.registerTool(name, { description, inputSchema, execution: { taskSupport } }, callback);
}

const askToConfirm = (extra) => elicit(extra, object({ confirm: { type: "boolean" } }));
tool("greet", ({ name }) => says(`Hello, ${name}!`), strings("name"));
task("slow_compute", "optional", ({ seconds = 0 }, { signal }) => sleep(seconds * 1000, says("Computed."), { signal }));
task("failing_job", "required", () => sleep(1000, { ...says("This job always fails"), isError: true }));
// What a tool throws is a tool's error. A result that cannot be sent is the protocol's.
task("protocol_error_job", "optional", () => ({ content: [{ type: "text" }] }));
task("confirm_delete", "optional", async (_, extra) => report(await askToConfirm(extra)));
task("multi_input", "optional", async (_, extra) => report(await Promise.all([askName(extra), askToConfirm(extra)])));
task("test_tool_with_task", "required", ({ name }) => says(`Hello, ${name}!`));
// A handler's questions are those of its task. One that must come before the task is asked in middleware.
server.use(async ({ method, params, extra }, next) => {
  if (method !== "tools/call" || params.name !== "test_tool_with_task") return next();
  return next({ params: { ...params, arguments: (await askName(extra)).content } });
});

prompt("test_simple_prompt", () => [text("A simple prompt.")]);
prompt("test_prompt_with_image", () => [image, text("Describe it.")]);
prompt("test_prompt_with_arguments", ({ arg1, arg2 }) => [text(`arg1='${arg1}', arg2='${arg2}'`)], {
  argsSchema: strings("arg1", "arg2"),
  complete: { arg1: (typed) => ["paris", "park", "oslo"].filter((word) => word.startsWith(typed)) },
});
prompt(
  "test_prompt_with_embedded_resource",
  ({ resourceUri }) => [embedded(resourceUri, "Embedded."), text("Read it.")],
  {
    argsSchema: strings("resourceUri"),
  },
);
prompt(
  "test_input_required_result_prompt",
  async (_, extra) => report(await elicit(extra, strings("context"), "user_context")).content,
);

const changing = { tool: tool("changing", () => says("Here.")), prompt: prompt("changing", () => [text("Here.")]) };
for (const [kind, registered] of Object.entries(changing)) {
  tool(`test_trigger_${kind}_change`, () => {
    registered.update({ description: `Changed at ${Date.now()}` });
    return says("Changed.");
  });
}

const fixed = {
  "static-text": { mimeType: "text/plain", text: "Static text." },
  "static-binary": { mimeType: image.mimeType, blob: image.data },
  "watched-resource": { mimeType: "text/plain", text: "Watched." },
};
for (const [name, content] of Object.entries(fixed)) {
  server.registerResource(name, `test://${name}`, { description: name }, ({ href }) => ({
    contents: [{ uri: href, ...content }],
  }));
}
server.registerResource("data", new ResourceTemplate("test://template/{id}/data"), {}, ({ href }, { id }) => ({
  contents: [{ uri: href, mimeType: "application/json", text: JSON.stringify({ id }) }],
}));

const { url } = await serveHttp(server, { port: Number(process.argv[2] ?? 3000) });
console.log(url.href);
