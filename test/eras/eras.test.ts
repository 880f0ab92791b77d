import { isDeepStrictEqual } from "node:util";
import fc from "fast-check";
import { test } from "vitest";
import { waysFor } from "./links.js";
import { predict } from "./model.js";
import { comparable } from "./observations.js";
import { play } from "./play.js";
import { KINDS, programs } from "./programs.js";

const {
  ERAS_SEED = "1",
  ERAS_RUNS,
  ERAS_PATH,
  ERAS_IGNORE = "",
  ERAS_WAYS = "",
  ERAS_SHRINK_MS = "30000",
} = process.env;
const seed = ERAS_SEED === "random" ? Date.now() % 2 ** 31 : Number(ERAS_SEED);
const runs = Number(ERAS_RUNS ?? 6);
if (!Number.isInteger(seed)) throw new Error(`ERAS_SEED must be a whole number or "random", not ${ERAS_SEED}`);
if (!Number.isInteger(runs) || runs < 1) throw new Error(`ERAS_RUNS must be a positive whole number, not ${ERAS_RUNS}`);

const nameOf = ({ revision, link }) => `${revision} ${link}`;

function* differences(observed, models) {
  for (const [index, model] of models.entries()) {
    const expected = comparable(model.expected, model);
    for (const field of Object.keys(expected)) {
      if (ERAS_IGNORE.split(",").includes(field)) continue;
      const [wanted, seen] = [expected[field], observed[index][field]];
      if (!isDeepStrictEqual(wanted, seen))
        yield `action ${index}, ${field}\n  expected ${JSON.stringify(wanted)}\n  observed ${JSON.stringify(seen)}`;
    }
  }
}

/** Every way must agree with the model, and so with every other way. */
async function behavesAsModelled(program) {
  const models = predict(program);
  const ways = waysFor(program, models).filter((way) => nameOf(way).match(ERAS_WAYS));
  fc.pre(ways.length > 0);
  const played = await Promise.allSettled(ways.map((way) => play(program, models, way)));
  const waysByFault = new Map();
  for (const [index, way] of ways.entries()) {
    const { value, reason } = played[index];
    for (const fault of value ? differences(value, models) : [`the run broke off: ${reason.stack}`])
      waysByFault.set(fault, [...(waysByFault.get(fault) ?? []), nameOf(way)]);
  }
  if (waysByFault.size > 0)
    throw new Error([...waysByFault].map(([fault, where]) => `${fault}\n  on ${where.join(", ")}`).join("\n"));
}

test.for(Object.keys(KINDS))(
  "one behaviour on every revision and link: %s",
  { timeout: ERAS_RUNS ? 0 : undefined },
  async (name) => {
    const kind = KINDS[name];
    let shrinkUntil = Infinity;
    const property = fc.asyncProperty(programs(kind), async (program) => {
      // Out of time for shrinking: the smallest failure so far is the one reported.
      if (performance.now() > shrinkUntil) return;
      await behavesAsModelled(program).catch((error) => {
        if (!fc.PreconditionFailure.isFailure(error))
          shrinkUntil = Math.min(shrinkUntil, performance.now() + Number(ERAS_SHRINK_MS));
        throw error;
      });
    });
    const numRuns = Math.ceil(runs * (kind.share ?? 1));
    await fc.assert(property, { seed, numRuns, path: ERAS_PATH, unbiased: true, includeErrorInReport: true });
  },
);
