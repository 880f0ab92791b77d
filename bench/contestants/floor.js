/** Parse, add and stringify, with no validation. */
export function answer(text) {
  const { id, params } = JSON.parse(text);
  if (id === undefined) return undefined;
  const sum = params.arguments && params.arguments.a + params.arguments.b;
  const result = params.arguments
    ? { content: [{ type: "text", text: String(sum) }] }
    : { protocolVersion: params.protocolVersion };
  return JSON.stringify({ jsonrpc: "2.0", id, result });
}
