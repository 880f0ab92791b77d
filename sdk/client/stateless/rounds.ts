// https://modelcontextprotocol.io/specification/2026-07-28/basic/patterns/mrtr
import type { InputRequiredResult } from "../../../generated/revisions.js";
import { ignore } from "../../../runtime/async/maybe-promise.js";
import { SdkError, SdkErrorCode } from "../../../runtime/errors.js";
import type { ExchangeOptions } from "../../pipeline/channel.js";
import { jsonCopy } from "../../../runtime/transport/json-copy.js";
import type { Terms } from "../../revisions/dialect.js";
import type { Route } from "../../revisions/route.js";
import type { Fields } from "../../revisions/types.js";
import { sleep, unlessAborted, withSignals } from "../../timing/signals.js";
import { answer } from "../answers.js";
import type { Link } from "../link.js";

interface Request {
  terms: Terms;
  route: Route;
  params: Fields | undefined;
  options: ExchangeOptions;
  meta: Fields;
}

function needsInput(result: Fields): boolean {
  return result.resultType === "input_required";
}

/** Sends a stateless request, and again with the answers for as long as the server asks for input. */
export function requestInRounds(link: Link, request: Request): Promise<Fields> {
  const { route, params, options, meta } = request;
  if (!route.info.alternatives || options.allowInputRequired) return link.exchange(route, params, options, { meta });
  const { maxTotalTimeout } = options;
  const deadline = maxTotalTimeout === undefined ? undefined : performance.now() + maxTotalTimeout;
  const next = (result: Fields): Fields | Promise<Fields> =>
    needsInput(result) ? furtherRounds(link, request, result, deadline) : result;
  const reply = link.exchange(route, params, options, { meta, next });
  // A retry must repeat the request, and the caller may change its arguments meanwhile.
  const { requestHandlers, hooks } = link.pipeline;
  if (params && (requestHandlers.size > 0 || hooks.fallbackRequestHandler)) request.params = snapshotOf(params);
  return reply;
}

function snapshotOf(params: Fields): Fields {
  try {
    return jsonCopy(params) as Fields;
  } catch {
    // They could not be sent either, and the call says so.
    return params;
  }
}

/** `deadline` is when `maxTotalTimeout` runs out, for all rounds together. */
function furtherRounds(link: Link, request: Request, first: Fields, deadline: number | undefined): Promise<Fields> {
  const { terms, route, params, options, meta } = request;
  const retry = async (result: Fields, signal: AbortSignal): Promise<Fields> => {
    const { maxInputRounds = 128 } = link.pipeline.options;
    for (let round = 0; needsInput(result); round++) {
      if (round >= maxInputRounds) {
        const message = `${route.method} still needs input after ${maxInputRounds} rounds (maxInputRounds)`;
        throw new SdkError(SdkErrorCode.LimitExceeded, message);
      }
      const { inputRequests, requestState } = result as never as InputRequiredResult;
      const inputResponses =
        inputRequests && (await unlessAborted(answerAll(link, terms, inputRequests, signal), signal));
      result = await link.exchange(
        route,
        { ...params, inputResponses, requestState },
        { ...options, signal },
        { meta },
      );
    }
    // What depends on an answer may not be cached, whatever the server says.
    return result.ttlMs && route.cacheable ? { ...result, ttlMs: 0 } : result;
  };

  const overdue = new AbortController();
  const timedOut = (): void => {
    const message = `${route.method} timed out after ${options.maxTotalTimeout} ms (maxTotalTimeout)`;
    overdue.abort(new SdkError(SdkErrorCode.RequestTimeout, message));
  };
  if (deadline !== undefined) sleep(deadline - performance.now(), overdue.signal).then(timedOut, ignore);
  const signals = [options.signal, link.closing, overdue.signal];
  return withSignals(signals, (signal) => retry(first, signal)).finally(() => overdue.abort());
}

/** One at a time, because a person may have to answer them. */
async function answerAll(
  { pipeline }: Link,
  terms: Terms,
  questions: NonNullable<InputRequiredResult["inputRequests"]>,
  signal: AbortSignal,
): Promise<Fields> {
  const answers = new Map<string, Fields>();
  for (const [id, { method, params }] of Object.entries(questions)) {
    signal.throwIfAborted();
    const request = { id, signal, finished: false, params };
    answers.set(id, await answer(pipeline, { terms, route: terms.dialect.embedded(method)!, request, tell: ignore }));
  }
  return Object.fromEntries(answers);
}
