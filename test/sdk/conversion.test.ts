import fc from "fast-check";
import { Server } from "mcpgen/server";
import { expect, test } from "vitest";
import { arbitrariesOf, SEED } from "../support/arbitraries.js";
import {
  connect,
  form,
  HANDSHAKES,
  info,
  requestFor,
  saidIn,
  says,
  serverWith,
  STATELESS,
  text,
} from "../support/peers.js";
import { generatedCode, oracleOf } from "../support/revisions.js";

const newest = oracleOf(STATELESS);
const validOf = (name) => arbitrariesOf(newest.definitions)(name).filter((value) => newest.accepts(name, value));

const PARAMS = {
  "tools/list": {},
  "tools/call": { name: "unlisted tool" },
  "prompts/list": {},
  "prompts/get": { name: "a" },
  "resources/list": {},
  "resources/templates/list": {},
  "resources/read": { uri: "a:b" },
  "completion/complete": { ref: { type: "ref/prompt", name: "a" }, argument: { name: "a", value: "" } },
};

function withoutTools({ tools, toolChoice, messages, ...params }) {
  return { ...params, messages: messages.filter((message) => !/"tool_(use|result)"/.test(JSON.stringify(message))) };
}

async function expectAjvAccepts(wire, version) {
  const { validatorOf } = oracleOf(version);
  const { methods } = await generatedCode(version);
  for (const { sender, message } of wire) {
    const side = sender === "client" ? "Client" : "Server";
    const checks = [["JSONRPCMessage", message]];
    if (message.method) checks.push([side + ("id" in message ? "Request" : "Notification"), message]);
    if (message.result) checks.push([methods[requestFor(wire, sender, message).method].result, message.result]);
    for (const [name, value] of checks)
      expect(validatorOf(name)(value) || [value, validatorOf(name).errors]).toBe(true);
  }
}

test.for(HANDSHAKES)("any result of the newest revision reaches %s as a valid one", async (version) => {
  const server = new Server(info, { capabilities: { tools: {}, prompts: {}, resources: {}, completions: {} } });
  const client = await connect(server, { version, strict: true });
  const { methods } = await generatedCode(STATELESS);
  for (const [method, params] of Object.entries(PARAMS)) {
    const arrives = async (result) => {
      server.setRequestHandler(method, () => result);
      const before = JSON.stringify(result);
      expect(await client.request({ method, params })).not.toHaveProperty("resultType");
      expect(JSON.stringify(result)).toBe(before);
    };
    await fc.assert(fc.asyncProperty(validOf(methods[method].result), arrives), { seed: SEED, numRuns: 80 });
  }
  await expectAjvAccepts(client.wire, version);
});

test.for(HANDSHAKES)("any question or answer is valid in %s, or is refused with a reason", async (version) => {
  const server = new Server(info);
  const client = await connect(server, {
    version,
    capabilities: { sampling: { tools: {}, context: {} }, elicitation: { form: {}, url: {} } },
  });
  client.setRequestHandler("elicitation/create", () => ({ action: "decline" }));
  let answered = 0;
  const settles = async (sampling, answer, elicitation) => {
    client.setRequestHandler("sampling/createMessage", () => answer);
    for (const asking of [
      () => server.createMessage(sampling),
      () => server.createMessage(withoutTools(sampling)),
      () => server.elicitInput(elicitation),
    ]) {
      await asking().then(
        () => answered++,
        ({ message }) => expect(message).toMatch(/^Revision .* has no |one tool_result for each/),
      );
    }
  };
  const inputs = ["CreateMessageRequestParams", "CreateMessageResult", "ElicitRequestParams"].map(validOf);
  await fc.assert(fc.asyncProperty(...inputs, settles), { seed: SEED, numRuns: 300 });
  expect(answered).toBeGreaterThan(50);
  await expectAjvAccepts(client.wire, version);
});

const audio = { type: "audio", data: "AA==", mimeType: "audio/wav" };
const link = { type: "resource_link", name: "Report", uri: "file:///report" };

test.for([
  [
    "2024-11-05",
    { content: [audio] },
    { content: [{ type: "resource", resource: { uri: "audio:inline", mimeType: "audio/wav", blob: "AA==" } }] },
  ],
  ["2025-03-26", { content: [audio, link] }, { content: [audio, text("Report: file:///report")] }],
  ["2025-03-26", { content: [text("Hi")], structuredContent: { a: 1 } }, { content: [text("Hi"), text('{"a":1}')] }],
  ["2025-06-18", { content: [link], structuredContent: { a: 1 } }, { content: [link], structuredContent: { a: 1 } }],
  ["2025-11-25", { structuredContent: [1, 2] }, says("[1,2]")],
])("for %s, %j becomes %j", async ([version, given, sent]) => {
  const client = await connect(serverWith({ tool: () => given }), { version });
  expect(await client.callTool({ name: "tool" })).toEqual(sent);
});

test("an outputSchema that is not an object's is listed only where it may be", async () => {
  const server = serverWith({});
  server.registerTool("list", { outputSchema: { type: "array" } }, () => ({ structuredContent: [1] }));
  const listedFor = async (version) => (await (await connect(server, { version })).listTools()).tools[0].outputSchema;
  expect([await listedFor("2025-11-25"), await listedFor(STATELESS)]).toEqual([undefined, { type: "array" }]);
});

test("titled choices become enumNames for 2025-06-18", async () => {
  const choice = { type: "string", oneOf: [{ const: "r", title: "Red" }] };
  const server = serverWith({
    ask: async ({ elicitInput }) => says((await elicitInput(form({ choice }))).content.choice),
  });
  const handlers = { "elicitation/create": () => ({ action: "accept", content: { choice: "r" } }) };
  const client = await connect(server, { version: "2025-06-18", capabilities: { elicitation: {} }, handlers });
  expect(saidIn(await client.callTool({ name: "ask" }))).toBe("r");
  const { params } = client.wire.find(({ message }) => message.method === "elicitation/create").message;
  expect(params.requestedSchema.properties.choice).toEqual({ type: "string", enum: ["r"], enumNames: ["Red"] });
});
