// Runs a handler for one round, and gives its result or its open questions in the stateless envelope.
import { andThen, attempt, type MaybePromise } from "../../../runtime/async/maybe-promise.js";
import { isObject } from "../../../runtime/validate/guards.js";
import { copyWith } from "../../encoding/copy-with.js";
import { writeResult } from "../../pipeline/checks.js";
import { assertResultDeclared } from "../../pipeline/entitlement.js";
import { SERVER_INFO, SUBSCRIPTION_ID } from "../../revisions/meta-keys.js";
import type { ClientRequestMethod, Fields } from "../../revisions/types.js";
import { identityOf } from "../caller.js";
import type { ServerCore } from "../core.js";
import { LISTEN, mayAsk, type StatelessExtra } from "./extra.js";
import { Round, type Memory } from "./round.js";

export function askingFor({ info }: ServerCore, inputRequests: Fields, requestState?: string): Fields {
  return { resultType: "input_required", inputRequests, requestState, _meta: { [SERVER_INFO]: info } };
}

/** `asked` is the request without its envelope. */
export function answerRound(extra: StatelessExtra, asked: Fields, run: () => unknown): MaybePromise<Fields> {
  const { route, params, terms } = extra.served;
  const { core } = extra.session;
  const { roots, sampling, elicitation } = extra.clientCapabilities;
  const sealed = mayAsk(route) ? (params!.requestState as string | undefined) : undefined;
  // Taken before the handler can change its arguments, but only if there can be another round.
  const mayReturn = sealed !== undefined || ((roots ?? sampling ?? elicitation) && mayAsk(route));
  const snapshot = mayReturn ? JSON.stringify(copyWith(asked, "_meta", undefined)) : "{}";
  const context = (): unknown => [route.method, JSON.parse(snapshot), identityOf(extra.authInfo)];

  const resume = async (): Promise<unknown> => {
    const memory = (await core.seal.open(sealed!, context())) as Memory;
    extra.round = new Round(params!.inputResponses as Fields, memory);
    extra.reported = memory.progress ?? -Infinity;
    return run();
  };
  const askForInput = async (round: Round): Promise<Fields> => {
    const memory = { ...(await round.memory()), progress: extra.reported };
    // A branch that is still running may ask more, of which this memory would not know.
    const questions = [...round.unanswered].filter(([id]) => memory.ids.includes(id));
    return askingFor(core, Object.fromEntries(questions), await core.seal.seal(memory, context()));
  };

  // A handler may catch the end of its round, so what it did afterwards does not count.
  const outcome = attempt(sealed === undefined ? run : resume, (error) => {
    if (!extra.round?.unanswered.size) throw error;
  });
  return andThen(outcome, (result) => {
    const { round } = extra;
    if (round?.fault) throw round.fault;
    if (round?.unanswered.size) return askForInput(round);
    const written = writeResult(route, result, params, (bare) => completed(extra, bare));
    assertResultDeclared(route, written, "client", terms);
    return written;
  });
}

function completed(
  { session: { core }, served: { route, params, request } }: StatelessExtra,
  result: unknown,
): unknown {
  if (!isObject(result)) return result;
  const stamp: Fields = { [SERVER_INFO]: core.info };
  if (route.method === LISTEN) stamp[SUBSCRIPTION_ID] = request.id;
  const filled = copyWith(result, "_meta", result._meta ? { ...result._meta, ...stamp } : stamp);
  const tag = result.resultType;
  if (tag !== undefined && route.info.alternatives?.some((other) => other.extension && other.tag === tag))
    return filled;
  filled.resultType = route.protocol.resultTag!.usual;
  if (!route.cacheable) return filled;
  // The answers are no part of any cache's key.
  if ((params!.inputResponses ?? params!.requestState) !== undefined)
    return { ...filled, ttlMs: 0, cacheScope: "private" };
  const hint = core.options.cacheHints?.[route.method as ClientRequestMethod];
  filled.ttlMs ??= hint?.ttlMs ?? 0;
  filled.cacheScope ??= hint?.cacheScope ?? "private";
  return filled;
}
