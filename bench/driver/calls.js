// The messages that every contestant gets, and the check of every answer.
export const [HANDSHAKE, STATELESS] = ["2025-06-18", "2026-07-28"];

const clientInfo = { name: "bench", version: "1.0.0" };
const envelope = JSON.stringify({
  "io.modelcontextprotocol/protocolVersion": STATELESS,
  "io.modelcontextprotocol/clientCapabilities": {},
  "io.modelcontextprotocol/clientInfo": clientInfo,
});

export const INITIALIZE = JSON.stringify({
  jsonrpc: "2.0",
  id: 0,
  method: "initialize",
  params: { protocolVersion: HANDSHAKE, capabilities: {}, clientInfo },
});
export const INITIALIZED = JSON.stringify({ jsonrpc: "2.0", method: "notifications/initialized" });

export function addCall(id, stateless) {
  const meta = stateless ? `,"_meta":${envelope}` : "";
  return `{"jsonrpc":"2.0","id":${id},"method":"tools/call","params":{"name":"add","arguments":{"a":${id},"b":2}${meta}}}`;
}

/** Gives the id. */
export function checkSum(text) {
  const { id, result } = JSON.parse(text);
  if (result?.content?.[0].text !== String(id + 2)) throw new Error(`Wrong answer: ${text}`);
  return id;
}

/** A contestant that does not validate would be doing less work. */
export async function checkValidates(name, ask, stateless) {
  const { result, error } = JSON.parse(await ask(addCall(1, stateless).replace('"b":2', '"b":"2"')));
  if (name !== "floor" && !error && !result.isError) throw new Error(`${name} accepted a string for a number`);
}
