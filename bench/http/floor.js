import { createServer } from "node:http";
import { answer } from "../contestants/floor.js";

const server = createServer((request, response) => {
  if (request.method !== "POST") return void response.writeHead(405).end();
  let text = "";
  request.on("data", (chunk) => (text += chunk));
  request.on("end", () => {
    const body = answer(text) ?? "";
    response
      .writeHead(body ? 200 : 202, { "content-type": "application/json", "content-length": body.length })
      .end(body);
  });
});
server.listen(0, "127.0.0.1", () => console.log(server.address().port));
