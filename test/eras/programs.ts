// A program is a list of actions by a caller. A `call` action carries the steps that its handler takes.
import fc from "fast-check";
import { revisions } from "../support/revisions.js";

export const URIS = ["note://a", "note://b", "note://guarded"];
/** The server's middleware refuses subscriptions to this one. */
export const GUARDED = URIS[2];
export const LISTS = ["tools", "prompts", "resources"];
/** From the least severe. */
export const LEVELS = ["debug", "warning", "error"];
const WORKS = 3;

// The pools are small so that the same question, key or resource often comes up twice.
const oneOf = fc.constantFrom;
const tagged = (type, fields = {}) => fc.record({ type: fc.constant(type), ...fields }, { noNullPrototype: true });
const listOf = (item, minLength, maxLength) => fc.array(item, { minLength, maxLength, size: "max" });
const flag = (allowed) => (allowed ? fc.boolean() : fc.constant(false));
const turns = fc.nat(4);

function weighted(weights, choices) {
  const offered = Object.entries(choices).filter(([type, arbitrary]) => weights[type] && arbitrary);
  return fc.oneof(
    { withCrossShrink: true },
    ...offered.map(([type, arbitrary]) => ({ arbitrary, weight: weights[type] })),
  );
}

/** Chance alone seldom makes branches that each ask the same question and then act on the answer. */
const endingAsTwin = (body) => [
  ...body,
  { type: "ask", by: "sampling", text: "Me?", keyed: false, mutates: false },
  { type: "once", work: WORKS - 1, sharesKey: false, mutates: false },
];

/** A `once` runs one of its call's `works`. A work uses only later ones, so none waits for itself. */
function steps(kind, { depth, firstWork }) {
  const inner = depth > 0 && steps(kind, { depth: depth - 1, firstWork });
  const step = weighted(kind.steps, {
    ask: tagged("ask", {
      by: oneOf("sampling", "sampling", "form", "roots"),
      text: oneOf("Sure?", "Sure?", "Which?"),
      keyed: flag(kind.keys),
      mutates: flag(kind.mutation),
    }),
    once:
      firstWork < WORKS &&
      tagged("once", {
        work: fc.integer({ min: firstWork, max: WORKS - 1 }),
        sharesKey: flag(kind.sharedKeys),
        mutates: flag(kind.mutation),
      }),
    log: tagged("log", { level: oneOf(...LEVELS), sameText: fc.boolean() }),
    progress: tagged("progress"),
    // One length for each run of the handler, in rotation: with two, branches overtake each other between rounds.
    pause: tagged("pause", { turns: listOf(turns, 1, kind.jitter ? 2 : 1) }),
    loop: inner && tagged("loop", { times: oneOf(2, 3), body: inner }),
    parallel: inner && tagged("parallel", { branches: listOf(inner, 2, 3) }),
    twins: inner && firstWork === 0 && tagged("parallel", { branches: listOf(inner.map(endingAsTwin), 2, 3) }),
  });
  return listOf(step, firstWork === 0 ? 1 : 0, depth > 0 ? 3 : 2);
}

function call(kind) {
  const work = (index) =>
    fc.record(
      { body: steps(kind, { depth: index === 0 ? 1 : 0, firstWork: index + 1 }), fails: flag(kind.sharedKeys) },
      { noNullPrototype: true },
    );
  return tagged("call", {
    target: kind.tasks ? fc.constant("task") : oneOf("tool", "prompt", "resource"),
    body: steps(kind, { depth: kind.depth ?? 1, firstWork: 0 }),
    works: kind.steps.once ? fc.tuple(...Array.from({ length: WORKS }, (_, index) => work(index))) : fc.constant([]),
    mutates: flag(kind.mutation),
    hasMeta: fc.boolean(),
    wantsProgress: flag(kind.steps.progress),
    answerTurns: listOf(turns, 1, 2),
    cancel: kind.cancellation ? oneOf(false, "while working", "while asked") : fc.constant(false),
  });
}

export function programs(kind) {
  const action = weighted(kind.actions ?? { call: 1 }, {
    call: kind.steps && call(kind),
    setLevel: tagged("setLevel", { level: oneOf(...LEVELS) }),
    subscribe: tagged("subscribe", { uri: oneOf(...URIS) }),
    unsubscribe: tagged("unsubscribe", { uri: oneOf(...URIS) }),
    update: tagged("update", { uri: oneOf(...URIS) }),
    changeList: tagged("changeList", { list: oneOf(...LISTS) }),
    reconnect: tagged("reconnect"),
  });
  const gateway = fc.record(
    { upstream: oneOf(...revisions.slice(-2)), asksFirst: fc.boolean(), relaysProgress: fc.boolean() },
    { noNullPrototype: true },
  );
  return (
    fc
      .record(
        { actions: listOf(action, 1, kind.length ?? 2), gateway: kind.gateway ? gateway : fc.constant(false) },
        { noNullPrototype: true },
      )
      // A client waits twice as long before each further reconnect.
      .filter(({ actions }) => actions.filter(({ type }) => type === "reconnect").length <= 2)
  );
}

const CHANGES = { subscribe: 4, unsubscribe: 2, update: 4, changeList: 2 };

/** Each kind weights the steps and actions that it is about, so that a failure names its subject. */
export const KINDS = {
  "repeated questions": { steps: { ask: 4, loop: 1 }, keys: true },
  "once in loops": { steps: { ask: 3, once: 3, loop: 2 } },
  "concurrent branches": { steps: { ask: 3, once: 3, pause: 3, parallel: 5 }, keys: true },
  "branches that overtake": { steps: { ask: 3, once: 2, pause: 4, parallel: 5 }, keys: true, jitter: true },
  "identical concurrent questions": { steps: { ask: 2, once: 2, pause: 2, twins: 6 } },
  "reused once keys": { steps: { ask: 2, once: 5, pause: 1, loop: 1, parallel: 1 }, sharedKeys: true },
  mutation: { steps: { ask: 3, once: 3, loop: 1 }, mutation: true, sharedKeys: true },
  gateway: { steps: { ask: 2, progress: 2, log: 1 }, gateway: true, cancellation: true },
  subscriptions: { actions: CHANGES, length: 8 },
  reconnects: { actions: { ...CHANGES, reconnect: 3 }, length: 5, share: 0.4 },
  "progress and logs": {
    steps: { ask: 3, once: 1, log: 3, progress: 3, loop: 1, parallel: 1 },
    actions: { call: 3, setLevel: 1 },
    length: 3,
  },
  cancellation: { steps: { ask: 2, once: 1, progress: 1 }, cancellation: true },
  tasks: {
    steps: { ask: 4, once: 3, progress: 2, pause: 1, loop: 1, parallel: 2 },
    tasks: true,
    keys: true,
    sharedKeys: true,
    mutation: true,
    cancellation: true,
  },
  everything: {
    steps: { ask: 4, once: 3, log: 1, progress: 1, pause: 2, loop: 1, parallel: 2 },
    actions: { call: 12, setLevel: 2, ...CHANGES, reconnect: 1 },
    length: 4,
    depth: 2,
    keys: true,
    sharedKeys: true,
    mutation: true,
    cancellation: true,
    share: 0.6,
  },
};
