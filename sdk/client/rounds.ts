// https://modelcontextprotocol.io/specification/2026-07-28/basic/patterns/mrtr
import type { InputRequiredResult } from "../../generated/revisions.js";
import { SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { ignore } from "../../runtime/async/maybe-promise.js";
import type { OutgoingOptions } from "../../runtime/rpc/outgoing.js";
import type { Route } from "../pipeline/checks.js";
import { sleep, unlessAborted, withSignals } from "../timing/signals.js";
import type { Fields } from "../revisions/types.js";
import { answer } from "./answers.js";
import type { ClientSession } from "./session.js";

interface Request {
  route: Route;
  params: Fields | undefined;
  options: OutgoingOptions;
  /** When `maxTotalTimeout` runs out, for all rounds together. */
  deadline: number | undefined;
}

function needsInput(result: Fields): boolean {
  return result.resultType === "input_required";
}

/** Sends a stateless request, and again with the answers for as long as the server asks for input. */
export function requestInRounds(
  session: ClientSession,
  route: Route,
  params: Fields | undefined,
  options: OutgoingOptions,
): Promise<Fields> {
  if (!route.info.alternatives) return session.send(route, params, options);
  const { maxTotalTimeout } = options;
  const deadline = maxTotalTimeout === undefined ? undefined : performance.now() + maxTotalTimeout;
  return session.send(route, params, options, (result) =>
    needsInput(result) ? furtherRounds(session, { route, params, options, deadline }, result) : result,
  );
}

function furtherRounds(
  session: ClientSession,
  { route, params, options, deadline }: Request,
  first: Fields,
): Promise<Fields> {
  const retry = async (asking: Fields, signal: AbortSignal): Promise<Fields> => {
    const { maxInputRounds = 16 } = session.client.options;
    for (let round = 0; needsInput(asking); round++) {
      if (round >= maxInputRounds) {
        const message = `${route.method} still needs input after ${maxInputRounds} rounds (maxInputRounds)`;
        throw new SdkError(SdkErrorCode.LimitExceeded, message);
      }
      const { inputRequests, requestState } = asking as never as InputRequiredResult;
      const inputResponses =
        inputRequests && (await unlessAborted(answerAll(session, route, inputRequests, signal), signal));
      asking = await session.send(route, { ...params, inputResponses, requestState }, { ...options, signal });
    }
    return asking;
  };

  const overdue = new AbortController();
  const timedOut = (): void => {
    const message = `${route.method} timed out after ${options.maxTotalTimeout} ms (maxTotalTimeout)`;
    overdue.abort(new SdkError(SdkErrorCode.RequestTimeout, message));
  };
  if (deadline !== undefined) sleep(deadline - performance.now(), overdue.signal).then(timedOut, ignore);
  const signals = [options.signal, session.closing, overdue.signal];
  return withSignals(signals, (signal) => retry(first, signal)).finally(() => overdue.abort());
}

/** One at a time, because a person may have to answer them. */
async function answerAll(
  session: ClientSession,
  { protocol }: Route,
  questions: NonNullable<InputRequiredResult["inputRequests"]>,
  signal: AbortSignal,
): Promise<Fields> {
  const answers = new Map<string, Fields>();
  for (const [id, { method, params }] of Object.entries(questions)) {
    signal.throwIfAborted();
    const route = { protocol, method, info: protocol.methods[method]! };
    answers.set(id, await answer(session, route, params, { id, signal, finished: false }));
  }
  return Object.fromEntries(answers);
}
