import { setImmediate, setTimeout } from "node:timers/promises";

/** Only a failing run waits this long. */
export const PATIENCE_MS = Number(process.env.ERAS_PATIENCE_MS ?? 20_000);

/** Lets the event loop turn. Of two such waits that begin together, the shorter ends first on any machine. */
export async function pass(turns) {
  for (let turn = 0; turn < turns; turn++) await setImmediate();
}

/** Tells whether the condition came to hold. */
export async function until(holds) {
  const deadline = performance.now() + PATIENCE_MS;
  for (let tries = 0; !(await holds()); tries++) {
    if (performance.now() > deadline) return false;
    await (tries < 3 ? setImmediate() : setTimeout(Math.min(tries, 20)));
  }
  return true;
}

export const untilAborted = (signal) => until(() => signal.aborted);
