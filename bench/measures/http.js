import { once } from "node:events";
import { addCall, checkSum, checkValidates, HANDSHAKE, INITIALIZE, INITIALIZED, STATELESS } from "../driver/calls.js";
import { withProcess } from "../driver/processes.js";
import { interleave, newLoad, rateOf } from "../driver/rounds.js";
import { socketTo } from "../driver/socket.js";

const STATELESS_HEADERS = `mcp-protocol-version: ${STATELESS}\r\nmcp-method: tools/call\r\nmcp-name: add\r\n`;

export const portOf = async (child) => Number(String((await once(child.stdout, "data"))[0]));

/** Gives the headers of a new session. */
export async function openSession(post) {
  const session = /mcp-session-id: .*/i.exec((await post(INITIALIZE)).head)?.[0];
  const headers = `mcp-protocol-version: ${HANDSHAKE}\r\n${session ? `${session}\r\n` : ""}`;
  await post(INITIALIZED, headers);
  return headers;
}

function measure(name, stateless) {
  return withProcess([`http/${name}.js`, stateless ? "stateless" : "handshake"], async (child) => {
    const port = await portOf(child);
    const posts = await Promise.all(Array.from({ length: 16 }, () => socketTo(port)));
    const headers = stateless ? STATELESS_HEADERS : await openSession(posts[0]);
    await checkValidates(name, async (body) => (await posts[0](body, headers)).json, stateless);
    const load = newLoad();
    let lastId = 1;
    const keepCalling = async (post) => {
      for (; !load.stopped; load.answered++) {
        const id = ++lastId;
        if (checkSum((await post(addCall(id, stateless), headers)).json) !== id)
          throw new Error("Another call's answer");
      }
    };
    for (const post of posts) keepCalling(post).catch(load.fail);
    return { rate: await rateOf(load) };
  });
}

export async function http({ rounds }) {
  const handshake = await interleave(["mcpgen", "sdk1", "sdk2", "tmcp", "mcp-lite", "floor"], rounds, (name) =>
    measure(name, false),
  );
  const stateless = await interleave(["mcpgen", "sdk2", "tmcp", "floor"], rounds, (name) => measure(name, true));
  return [
    { title: `HTTP, ${HANDSHAKE}, 16 connections`, unit: "calls/s", values: handshake.rate, target: 2 },
    { title: `HTTP, ${STATELESS}, 16 connections`, unit: "calls/s", values: stateless.rate, target: 3.5 },
  ];
}
