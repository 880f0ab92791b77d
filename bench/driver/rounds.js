import { setTimeout as sleep } from "node:timers/promises";

export const [WARM_UP_MS, MEASURE_MS] = [2000, 2000];

export const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/** Measures each contestant once a round, in an order that rotates, and gives the median of each figure by name. */
export async function interleave(names, rounds, measure) {
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (const index of names.keys()) {
      const name = names[(index + round) % names.length];
      samples[name].push(await measure(name));
    }
  }
  const medians = (figure) =>
    Object.fromEntries(names.map((name) => [name, median(samples[name].map((one) => one[figure]))]));
  return Object.fromEntries(Object.keys(samples[names[0]][0]).map((figure) => [figure, medians(figure)]));
}

/** Answers a second, after a warm-up, for a `load` that counts them in `answered` and rejects `failed`. */
export async function rateOf(load) {
  await Promise.race([sleep(WARM_UP_MS), load.failed]);
  const [before, started] = [load.answered, performance.now()];
  await Promise.race([sleep(MEASURE_MS), load.failed]);
  load.stopped = true;
  return ((load.answered - before) / (performance.now() - started)) * 1000;
}

export function newLoad() {
  const load = { answered: 0, stopped: false };
  load.failed = new Promise((_, reject) => (load.fail = reject));
  load.failed.catch(() => {});
  return load;
}
