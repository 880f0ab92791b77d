// What is recorded of one action, and which differences in it are allowed.
import { isDeepStrictEqual } from "node:util";
import { Ledger } from "./ledger.js";
import { labelOfRequest } from "./questions.js";
import { until } from "./waiting.js";

/** The test's own subscription. Hearing of it shows that all earlier changes have arrived. */
export const BARRIER = "note://barrier";
const LIFECYCLE = ["initialize", "server/discover", "subscriptions/listen", "ping", "logging/setLevel"];
const SUBSCRIBING = ["resources/subscribe", "resources/unsubscribe"];

export const emptyObservation = () => ({
  outcome: "done",
  misplacedAnswers: [],
  effects: [],
  aborted: [],
  // What middleware saw.
  clientSent: [],
  clientAsked: [],
  serverGot: [],
  serverAsked: [],
  // What the caller heard.
  progress: [],
  logs: [],
  changes: [],
  // What a gateway passed on that belonged to the hop before it.
  leaked: [],
  errors: [],
});

const sorted = (list) => list.toSorted((a, b) => JSON.stringify(a).localeCompare(JSON.stringify(b)));
const folded = (list, mayRepeat = () => true) =>
  list.filter((item, index) => !mayRepeat(item) || list.findIndex((one) => isDeepStrictEqual(one, item)) === index);

/**
 * Takes out what may differ: the order of concurrent work, the server's repeated rounds, a change heard twice, and
 * a task's progress before the last.
 */
export function comparable(seen, { concurrent, isTask }) {
  const inOrder = concurrent ? sorted : (list) => list;
  return {
    ...seen,
    effects: inOrder(seen.effects),
    progress: isTask ? seen.progress.slice(-1) : seen.progress,
    logs: inOrder(seen.logs),
    clientAsked: sorted(seen.clientAsked),
    serverGot: sorted(folded(seen.serverGot, ({ method }) => !SUBSCRIBING.includes(method))),
    serverAsked: sorted(folded(seen.serverAsked)),
    changes: sorted(folded(seen.changes)),
  };
}

/** One action as it is played on one revision and link. */
export class Scene {
  seen = emptyObservation();
  runs = 0;
  expectsTask = false;
  isFollowed = false;
  controller = new AbortController();

  constructor(action, model) {
    this.action = action;
    this.model = model;
    this.ledger = new Ledger(model);
  }

  note(field, entry) {
    this.seen[field].push(entry);
  }

  noteRequest(side, request) {
    const { method, params } = request;
    if (method.startsWith("tasks/")) return void (this.isFollowed = true);
    if (LIFECYCLE.includes(method) || params?.uri === BARRIER) return;
    const question = labelOfRequest(request);
    if (question) this.note(`${side}Asked`, question);
    else this.note(side === "client" ? "clientSent" : "serverGot", withoutToken({ method, params }));
  }

  /** Waits for what travels apart from an action's result. What never comes is then missing in the comparison. */
  arrived(...fields) {
    const expected = comparable(this.model.expected, this.model);
    return until(() => {
      const seen = comparable(this.seen, this.model);
      // Of a task's progress only the last is compared, so its length does not show that all has come.
      const hasCome = (field) =>
        seen[field].length >= expected[field].length &&
        (field !== "progress" || seen[field].at(-1) === expected[field].at(-1));
      return fields.every(hasCome);
    });
  }

  /** What is still on its way to a caller that cancels may be lost, so that is waited for. */
  async cancel() {
    await this.arrived("progress", "logs");
    // A task can be cancelled only by its id, which 2026-07-28 never gives to a caller that has gone.
    if (this.expectsTask) await until(() => this.isFollowed);
    this.controller.abort(new Error("cancelled"));
  }

  finish() {
    return comparable(structuredClone({ ...this.seen, misplacedAnswers: this.ledger.faults() }), this.model);
  }
}

/** A progress token is the id of a request, and `task` is how 2025-11-25 asks for one. No program chooses them. */
function withoutToken(request) {
  const copy = JSON.parse(JSON.stringify(request));
  delete copy.params?._meta?.progressToken;
  delete copy.params?.task;
  if (Object.keys(copy.params?._meta ?? { some: 1 }).length === 0) delete copy.params._meta;
  return copy;
}
