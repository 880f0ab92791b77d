// The client that the official conformance suite runs. It uses all that the server offers.
// Usage: conformance-client.js URL
import { Client, StreamableHTTPClientTransport } from "mcpgen/client";
import { iterateSkills, readSkillFile, skillClient } from "mcpgen/skills";

const scenario = process.env.MCP_CONFORMANCE_SCENARIO ?? "";
const context = JSON.parse(process.env.MCP_CONFORMANCE_CONTEXT ?? "{}");
const { toolCalls } = context;
const authProvider = scenario.startsWith("auth/")
  ? (await import("./conformance-auth.js")).providerFor(scenario, context)
  : undefined;

const capabilities = { elicitation: {}, roots: {}, sampling: {} };
const extensions = scenario.startsWith("sep-2640-") ? [skillClient()] : [];
const client = new Client({ name: "mcpgen-conformance", version: "1.0.0" }, { capabilities, extensions });
client.onerror = (error) => console.error(error.message);
client.setRequestHandler("elicitation/create", () => ({ action: "accept", content: {} }));
client.setRequestHandler("roots/list", () => ({ roots: [] }));

const SAMPLES = { number: 2, integer: 2, string: "sample", boolean: true, object: {}, array: [] };

function sampleCall({ name, inputSchema: { properties = {} } }) {
  return {
    name,
    arguments: Object.fromEntries(Object.entries(properties).map(([key, { type }]) => [key, SAMPLES[type]])),
  };
}

/** Reads each skill's SKILL.md and then its other files, unless the scenario is about listing alone. */
async function useSkills() {
  for await (const skill of iterateSkills(client)) {
    if (scenario.endsWith("no-prefetch")) continue;
    await readSkillFile(client, skill);
    for (const { uri } of skill.resources) if (uri !== skill.uri) await readSkillFile(client, skill, uri);
  }
}

await client.connect(new StreamableHTTPClientTransport(process.argv.at(-1), { authProvider }));
try {
  const offered = client.getServerCapabilities();
  const tools = offered.tools ? (await client.listTools()).tools : [];
  // One scenario wants another tool's schema back, to see that no keyword was lost.
  const echo = (name) => ({ name, arguments: { schema: tools.find((tool) => tool.name !== name).inputSchema } });
  const calls =
    toolCalls ?? tools.map((tool) => (tool.name === "json_schema_echo" ? echo(tool.name) : sampleCall(tool)));
  for (const call of calls) await client.callTool(call).catch(client.onerror);
  if (extensions.length > 0) await useSkills();
  else if (offered.resources) for await (const { uri } of client.iterateResources()) await client.readResource({ uri });
  if (offered.prompts) for await (const { name } of client.iteratePrompts()) await client.getPrompt({ name });
} finally {
  await client.close();
}
