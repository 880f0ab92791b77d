// What each action should be seen to do, worked out with no protocol and no library.
import { emptyObservation } from "./observations.js";
import { inBranch, inOnce, inSequence, nameOf, progressAt, START } from "./places.js";
import { GUARDED, LEVELS, LISTS } from "./programs.js";
import { GATEWAY_QUESTION, labelOf, LAST_QUESTION } from "./questions.js";
import { requestOf } from "./targets.js";

const STEPS = {
  ask(step, place, { questions }) {
    questions.push({ place, label: labelOf(step), keyed: step.keyed });
    return labelOf(step);
  },
  once(step, place, call) {
    const inside = inOnce(place, step);
    if (!call.outcomes.has(inside.scope)) {
      const { body, fails } = call.works[step.work];
      const saw = follow(body, inside, call);
      call.expected.effects.push(inside.scope);
      call.outcomes.set(inside.scope, fails ? "failed" : { saw });
    }
    const outcome = call.outcomes.get(inside.scope);
    // The value is a JSON copy, so its date has become a string.
    return step.mutates && outcome !== "failed" ? { ...outcome, date: "string" } : outcome;
  },
  loop: ({ times, body }, place, call) => follow(Array(times).fill(body).flat(), place, call),
  parallel(step, place, call) {
    call.concurrent = true;
    return step.branches.map((body, index) => follow(body, inBranch(place, index), call));
  },
  pause({ turns }, _, call) {
    call.reordersItself ||= new Set(turns).size > 1;
  },
  log({ level, sameText }, place, { expected, threshold }) {
    if (LEVELS.indexOf(level) >= LEVELS.indexOf(threshold))
      expected.logs.push(`${level} ${sameText ? "again" : nameOf(place)}`);
  },
  progress(_, place, { expected, hearsProgress }) {
    if (hearsProgress && place.span) expected.progress.push(`${progressAt(place)}/1`);
  },
};

function follow(steps, place, call) {
  return steps.map((step, index) => STEPS[step.type](step, inSequence(place, index, steps.length), call) ?? null);
}

const ACTIONS = {
  call(action, expected, { gateway, threshold }) {
    const { works, cancel, wantsProgress } = action;
    const hearsProgress = wantsProgress && (!gateway || gateway.relaysProgress);
    const call = { works, expected, threshold, hearsProgress, outcomes: new Map(), questions: [] };
    call.isTask = action.target === "task";
    const saw = follow(action.body, START, call);

    const asked = call.questions.map(({ label }) => label);
    if (cancel === "while asked") asked.push(labelOf(LAST_QUESTION));
    expected.serverAsked.push(...asked);
    expected.clientAsked.push(...asked, ...(gateway.asksFirst ? [labelOf(GATEWAY_QUESTION)] : []));

    const request = requestOf(action);
    expected.clientSent.push(request);
    expected.serverGot.push(request);
    if (cancel) {
      expected.outcome = "cancelled";
      expected.aborted.push(cancel === "while asked" ? "question" : "handler");
    } else {
      const given = request.params.arguments ?? {};
      expected.outcome = { given, saw, client: gateway ? "gateway" : "caller" };
      expected.effects.push("end");
    }
    return call;
  },
  setLevel({ level }, _, state) {
    state.threshold = level;
  },
  subscribe({ uri }, expected, { subscribed }) {
    const request = { method: "resources/subscribe", params: { uri } };
    expected.clientSent.push(request);
    if (!subscribed.has(uri)) expected.serverGot.push(request);
    if (uri === GUARDED) expected.outcome = "error 403: Not allowed";
    else subscribed.add(uri);
  },
  unsubscribe({ uri }, expected, { subscribed }) {
    const request = { method: "resources/unsubscribe", params: { uri } };
    expected.clientSent.push(request);
    if (subscribed.delete(uri)) expected.serverGot.push(request);
  },
  update({ uri }, expected, { subscribed }) {
    if (subscribed.has(uri)) expected.changes.push(uri);
  },
  changeList({ list }, expected) {
    expected.changes.push(list);
  },
  reconnect(_, expected, { subscribed }) {
    expected.changes.push(...LISTS, ...subscribed);
    for (const uri of subscribed) expected.serverGot.push({ method: "resources/subscribe", params: { uri } });
  },
};

/** For each action, the `expected` observation, and for a call also its `questions` and what is open about its order. */
export function predict({ actions, gateway }) {
  const state = { gateway, threshold: LEVELS[0], subscribed: new Set() };
  return actions.map((action) => {
    const expected = emptyObservation();
    return { questions: [], ...ACTIONS[action.type](action, expected, state), expected };
  });
}
