import { addCall, checkSum, checkValidates } from "../driver/calls.js";
import { pipeTo } from "../driver/pipe.js";
import { residentMegabytes, withProcess } from "../driver/processes.js";
import { interleave, race } from "../driver/rounds.js";

const NAMES = ["mcpgen", "sdk1", "sdk2", "tmcp", "floor"];

export async function stdio({ rounds }) {
  const { rate, resident } = await race(NAMES, rounds, {
    argsOf: (name) => [`stdio/${name}.js`],
    async prepare(name, child) {
      const pipe = pipeTo(child);
      await pipe.initialize();
      await checkValidates(name, pipe.ask);
      return (deadline) => pipe.flood(64, deadline);
    },
    inspect: (child) => ({ resident: residentMegabytes(child) }),
  });
  return [
    { title: "stdio, 64 calls in flight", unit: "calls/s", values: rate, target: 3 },
    { title: "Resident memory after that load", unit: "MiB", values: resident },
  ];
}

export async function start({ rounds }) {
  const { initialized, called } = await interleave(NAMES, 4 * rounds + 1, (name) => {
    const started = performance.now();
    return withProcess([`stdio/${name}.js`], async (child) => {
      const pipe = pipeTo(child);
      await pipe.initialize();
      const initialized = performance.now() - started;
      checkSum(await pipe.ask(addCall(1)));
      return { initialized, called: performance.now() - started };
    });
  });
  return [
    { title: "Spawn to the initialize reply", unit: "ms", values: initialized, target: 1.7 },
    { title: "Spawn to the first tools/call reply", unit: "ms", values: called },
  ];
}
