// A minimal HTTP/1.1 client. Node's own would be slower than the servers that it measures.
import { once } from "node:events";
import { connect } from "node:net";

/** Gives `{ head, body }` once the text holds a whole response. */
function parseResponse(text) {
  const split = text.indexOf("\r\n\r\n");
  if (split < 0) return undefined;
  const [head, rest] = [text.slice(0, split), text.slice(split + 4)];
  const length = /content-length: (\d+)/i.exec(head)?.[1];
  if (length !== undefined) return rest.length >= Number(length) ? { head, body: rest } : undefined;
  if (!rest.endsWith("0\r\n\r\n")) return undefined;
  return {
    head,
    body: rest
      .split("\r\n")
      .filter((_, index) => index % 2 === 1)
      .join(""),
  };
}

/** Gives a function that posts a body over one loopback connection, and gives the head and the JSON of the response. */
export async function socketTo(port) {
  let [text, pending] = ["", undefined];
  const callback = (length, buffer) => {
    const response = parseResponse((text += buffer.toString("latin1", 0, length)));
    if (!response) return;
    text = "";
    const { head, body } = response;
    pending.resolve({ head, json: body.startsWith("{") ? body : /^data: ?(\{.*)/m.exec(body)?.[1] });
  };
  const socket = connect({ host: "127.0.0.1", port, noDelay: true, onread: { buffer: Buffer.alloc(4096), callback } });
  await once(socket, "connect");
  socket.on("error", () => {}).on("close", () => pending?.reject(new Error("The server closed the connection")));
  const start = `POST /mcp HTTP/1.1\r\nhost: 127.0.0.1:${port}\r\ncontent-type: application/json\r\naccept: application/json, text/event-stream\r\n`;
  return (body, headers = "") =>
    new Promise((resolve, reject) => {
      pending = { resolve, reject };
      socket.write(`${start}${headers}content-length: ${body.length}\r\n\r\n${body}`, "latin1");
    });
}
