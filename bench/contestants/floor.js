const serverInfo = { name: "calc", version: "1.0.0" };

/** As much of the rest of the protocol as a real client needs before it calls. */
function outcomeOf(method) {
  if (method === "initialize")
    return { result: { protocolVersion: "2025-06-18", capabilities: { tools: {} }, serverInfo } };
  if (method === "tools/list") return { result: { tools: [{ name: "add", inputSchema: { type: "object" } }] } };
  return { error: { code: -32601, message: "Method not found" } };
}

/** Parse, add and stringify, with no validation. */
export function answer(text) {
  const { id, method, params } = JSON.parse(text);
  if (id === undefined) return undefined;
  if (method !== "tools/call") return JSON.stringify({ jsonrpc: "2.0", id, ...outcomeOf(method) });
  const sum = params.arguments.a + params.arguments.b;
  return JSON.stringify({ jsonrpc: "2.0", id, result: { content: [{ type: "text", text: String(sum) }] } });
}
