// Runs a call's steps as a handler. Each step gives what it saw, and the handler's result is all of that.
import { inBranch, inOnce, inSequence, nameOf, progressAt, START } from "./places.js";
import { answeredBy, labelOf, LAST_QUESTION, QUESTIONS } from "./questions.js";
import { pass, untilAborted } from "./waiting.js";

const FAILURE = "The work failed";

/** `run` is one run of the handler. Its `held` are the answers that the current branch has had so far. */
const STEPS = {
  async ask(step, place, { extra, scene, held }) {
    const { ask, idOf, mutate } = QUESTIONS[step.by];
    const answer = await ask(extra, step.text, step.keyed ? { key: nameOf(place) } : undefined);
    const id = idOf(answer);
    held.push(scene.ledger.receive(place, labelOf(step), id));
    if (step.mutates) mutate(answer);
    return answeredBy(id);
  },

  async once(step, place, run) {
    const { body, fails } = run.scene.action.works[step.work];
    const inside = inOnce(place, step);
    let original;
    const work = async () => {
      const held = [...run.held];
      const saw = await runSteps(body, inside, { ...run, held });
      run.scene.ledger.actOn(held);
      run.scene.note("effects", inside.scope);
      if (fails) throw new Error(FAILURE);
      return (original = { saw, date: new Date(0) });
    };
    try {
      const value = await run.extra.once(inside.scope, work);
      const seen = { saw: structuredClone(value.saw), ...(step.mutates && { date: typeof value.date }) };
      if (step.mutates) for (const mutated of [value, original]) mutated?.saw.push("mutated");
      return seen;
    } catch (error) {
      if (error.message !== FAILURE) throw error;
      return "failed";
    }
  },

  loop: ({ times, body }, place, run) => runSteps(Array(times).fill(body).flat(), place, run),

  parallel: ({ branches }, place, run) =>
    Promise.all(branches.map((body, index) => runSteps(body, inBranch(place, index), { ...run, held: [...run.held] }))),

  pause: ({ turns }, _, { number }) => pass(turns[number % turns.length]),

  log: ({ level, sameText }, place, { extra }) => extra.log(level, sameText ? "again" : nameOf(place)),

  progress: (_, place, { extra }) => place.span && extra.progress(progressAt(place), 1),
};

async function runSteps(steps, place, run) {
  const saw = [];
  for (const [index, step] of steps.entries())
    saw.push((await STEPS[step.type](step, inSequence(place, index, steps.length), run)) ?? null);
  return saw;
}

/** Gives the text of the result. */
export async function handle(scene, args, extra) {
  const { body, mutates, cancel } = scene.action;
  const given = structuredClone(args);
  if (mutates) {
    args.topic += " mutated";
    args.nested?.list.push("mutated");
  }
  const saw = await runSteps(body, START, { scene, extra, held: [], number: scene.runs++ });
  if (cancel === "while asked") await QUESTIONS[LAST_QUESTION.by].ask(extra, LAST_QUESTION.text);
  if (cancel === "while working") {
    await scene.cancel();
    if (await untilAborted(extra.signal)) scene.note("aborted", "handler");
    extra.signal.throwIfAborted();
  }
  scene.note("effects", "end");
  return JSON.stringify({ given, saw, client: extra.clientInfo.name });
}
