import { ignore, isPromise, type MaybePromise } from "../../runtime/async/maybe-promise.js";

interface Queue {
  /** Settles once the latest call has started. */
  last?: Promise<void> | undefined;
  /** Settles once all promises that wait for nothing outside have. */
  patience?: Promise<void> | undefined;
}

const queues = new WeakMap<object, Queue>();

function patienceOf(queue: Queue): Promise<void> {
  return (queue.patience ??= new Promise((resolve) => setTimeout(resolve)).then(() => (queue.patience = undefined)));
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
  const queue = queues.get(connection) ?? {};
  if (!queue.last && !isPromise(checked)) return start(checked);
  const ready = Promise.all([checked, queue.last && Promise.race([queue.last, patienceOf(queue)])]);
  const answer = ready.then(([verdict]) => start(verdict));
  const last: Promise<void> = ready.then(ignore, ignore).then(() => {
    if (queue.last === last) queue.last = undefined;
  });
  queue.last = last;
  queues.set(connection, queue);
  return answer;
}
