import { addCall, checkSum, INITIALIZE, INITIALIZED } from "./calls.js";

/** Calls are replaced in groups of this many, so that the server works while the driver checks. */
const GROUP = 16;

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

  let id = 1;
  const ask = (text) => new Promise((resolve) => ((onlines = ([line]) => resolve(line)), stdin.write(`${text}\n`)));
  return {
    ask,
    async initialize() {
      if (!JSON.parse(await ask(INITIALIZE)).result.protocolVersion) throw new Error("Wrong answer to initialize");
      stdin.write(`${INITIALIZED}\n`);
    },
    /** Keeps `inFlight` calls going until the deadline, and gives the number of answers. */
    flood: (inFlight, deadline) =>
      new Promise((resolve, reject) => {
        let [sent, answered] = [0, 0];
        const send = (count) => {
          let text = "";
          for (sent += count; count > 0; count--) text += `${addCall(++id)}\n`;
          stdin.write(text);
        };
        onlines = (lines) => {
          const goesOn = performance.now() < deadline;
          try {
            while (lines.length > 0) {
              const { length } = lines.splice(0, GROUP).map(checkSum);
              answered += length;
              if (goesOn) send(length);
            }
          } catch (error) {
            reject(error);
          }
          if (answered === sent) resolve(answered);
        };
        send(inFlight);
      }),
  };
}
