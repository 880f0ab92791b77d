import { describe, expect, test } from "vitest";
import { answerTo, clientOf, JSON_BODY, mockServer, PATHS } from "./client-mock.js";

const hangUp = (response) => (response.socket.destroy(), true);

describe.for(PATHS)("when a socket closes before any reply, by %s", ([, options]) => {
  test("a request that does no harm twice is sent again", async () => {
    const list = (response, { id, turn }) =>
      turn === 0 ? hangUp(response) : response.writeHead(200, JSON_BODY).end(answerTo(id, { tools: [] }));
    const client = await clientOf((await mockServer({ "tools/list": list })).url, options);
    expect(await client.listTools()).toEqual({ tools: [] });
  });

  test("it is given up after a few times, and a tool is never called twice", async () => {
    const mock = await mockServer({ ping: hangUp, "tools/call": hangUp });
    const client = await clientOf(mock.url, options);
    await expect(client.ping()).rejects.toThrow("Cannot reach");
    await expect(client.callTool({ name: "pay" })).rejects.toThrow("Cannot reach");
    expect([mock.all("ping").length, mock.all("tools/call").length]).toEqual([4, 1]);
  });
});
