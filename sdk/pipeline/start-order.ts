import { ignore, isPromise, type MaybePromise } from "../../runtime/async/maybe-promise.js";

interface Queue {
  /** Settles once the latest call has started. */
  last?: Promise<void> | undefined;
  /** Settles once all promises that wait for nothing outside have. */
  patience?: Promise<void> | undefined;
}

const queues = new WeakMap<object, Queue>();

/** Settles once the calls so far have started, but for those whose checks really wait. */
export function nextTurn(connection: object): Promise<void> | undefined {
  const queue = queues.get(connection);
  if (!queue?.last) return undefined;
  queue.patience ??= new Promise((resolve) => setTimeout(resolve)).then(() => (queue.patience = undefined));
  return Promise.race([queue.last, queue.patience]);
}

/**
 * Starts the calls of one connection in the order they came, though some checks answer through a promise and others
 * at once. A check that really waits, as for a database, holds up only its own call.
 */
export function startInOrder<Checked, Answer>(
  connection: object,
  checked: MaybePromise<Checked>,
  start: (checked: Checked) => MaybePromise<Answer>,
): MaybePromise<Answer> {
  if (!isPromise(checked) && !queues.get(connection)?.last) return start(checked);
  return enqueue(connection, checked, start);
}

function enqueue<Checked, Answer>(
  connection: object,
  checked: MaybePromise<Checked>,
  start: (checked: Checked) => MaybePromise<Answer>,
): Promise<Answer> {
  const queue = queues.get(connection) ?? {};
  const ready = Promise.all([checked, nextTurn(connection)]);
  const answer = ready.then(([verdict]) => start(verdict));
  const last: Promise<void> = ready.then(ignore, ignore).then(() => {
    if (queue.last === last) queue.last = undefined;
  });
  queue.last = last;
  queues.set(connection, queue);
  return answer;
}
