import { addCall, checkSum, INITIALIZE, INITIALIZED } from "./calls.js";
import { newLoad } from "./rounds.js";

/** Raw JSON-RPC on a child's standard streams. */
export function pipeTo({ stdin, stdout }) {
  let [rest, onlines] = ["", () => {}];
  stdout.setEncoding("utf8").on("data", (chunk) => {
    const end = chunk.lastIndexOf("\n");
    if (end < 0) return void (rest += chunk);
    const lines = (rest + chunk.slice(0, end)).split("\n").filter(Boolean);
    rest = chunk.slice(end + 1);
    if (lines.length > 0) onlines(lines);
  });

  const ask = (text) => new Promise((resolve) => ((onlines = ([line]) => resolve(line)), stdin.write(`${text}\n`)));
  return {
    ask,
    async initialize() {
      if (!JSON.parse(await ask(INITIALIZE)).result.protocolVersion) throw new Error("Wrong answer to initialize");
      stdin.write(`${INITIALIZED}\n`);
    },
    /** Keeps `inFlight` calls going until the load is stopped. */
    flood(inFlight) {
      const load = newLoad();
      let id = 1;
      const send = (count) => stdin.write(Array.from({ length: count }, () => `${addCall(++id)}\n`).join(""));
      onlines = (lines) => {
        try {
          lines.forEach(checkSum);
          load.answered += lines.length;
          if (!load.stopped) send(lines.length);
        } catch (error) {
          load.fail(error);
        }
      };
      send(inFlight);
      return load;
    },
  };
}
