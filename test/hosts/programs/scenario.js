import { Client, StreamableHTTPClientTransport } from "mcpgen/client";

export const ERAS = ["2025-11-25", "2026-07-28"];

const sleep = (ms) => new Promise((resolve) => setTimeout(resolve, ms));

/** What a client on any host does: a call, progress, a question, and a wait for a change. It reports what it saw. */
export async function scenario(transport, version, whileIdle = () => {}) {
  const seen = { progress: [], heard: [], errors: [] };
  const options = { supportedProtocolVersions: [version], capabilities: { elicitation: {} } };
  const client = new Client({ name: "visitor", version: "1.0.0" }, options);
  client.onerror = (error) => seen.errors.push(error.message);
  client.setRequestHandler("elicitation/create", () => ({ action: "accept", content: { name: "Zoë" } }));
  client.setNotificationHandler("notifications/tools/list_changed", () => seen.heard.push("tools"));
  client.setNotificationHandler("notifications/resources/updated", () => seen.heard.push("resource"));
  const call = (name, args, options) => client.callTool({ name, arguments: args }, options);

  await client.connect(transport);
  try {
    seen.sum = (await call("add", { a: 2, b: 3 })).content[0].text;
    seen.refused = (await call("add", { a: "2" })).isError;
    await call("count", {}, { onprogress: ({ progress }) => seen.progress.push(progress) });
    seen.greeting = (await call("greet")).content[0].text;

    const uri = `clock://${version}`;
    await client.subscribeResource({ uri });
    seen.idle = await whileIdle();
    await call("touch", { uri });
    for (let waited = 0; waited < 10_000 && !seen.heard.includes("resource"); waited += 50) await sleep(50);
    return structuredClone(seen);
  } finally {
    await client.close();
  }
}

/** Runs the scenario in both eras. A stream that is cut while it is idle shows as a request to open another. */
export function overHttp(url, idleMs) {
  const run = (version) => {
    let requests = 0;
    const counting = (...args) => (requests++, fetch(...args));
    return scenario(new StreamableHTTPClientTransport(url, { fetch: counting }), version, async () => {
      const before = requests;
      await sleep(idleMs);
      return { requests: requests - before };
    });
  };
  return Promise.all(ERAS.map(run));
}
