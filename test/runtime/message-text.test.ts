import { expect, test } from "vitest";
import { messageText } from "../../runtime/transport/message-text.js";

const success = { jsonrpc: "2.0", id: 7, result: { text: 'a "b"\n', absent: undefined } };

test.for([
  ["a success", success],
  ["a negative zero for an id", { ...success, id: -0 }],
  ["a text for an id", { ...success, id: '"' }],
  ["an id that JSON lacks", { ...success, id: NaN }],
  ["a further member", { ...success, trace: 1 }],
  ["another version", { ...success, jsonrpc: "1.0" }],
  ["a result that vanishes", { ...success, result: { toJSON: () => undefined } }],
  ["a failure", { jsonrpc: "2.0", id: 7, error: { code: 1, message: "no" } }],
  ["a batch", [success, success, success]],
])("%s is written as JSON.stringify writes it", ([, message]) => {
  expect(messageText(message)).toBe(JSON.stringify(message));
});
