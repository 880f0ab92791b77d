import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { AnyCall, Fields } from "../revisions/types.js";

/** A request as middleware sees it. Only one that this side received has the handler's `extra`. */
export type MiddlewareRequest<Extra> = AnyCall &
  ({ direction: "incoming"; extra: Extra } | { direction: "outgoing"; extra?: undefined });

/**
 * Wraps every request that one side sends or receives. Return `next()` to let it through, `next({ params })` to change
 * it, or a result of your own to answer it; throw to refuse it.
 */
export type Middleware<Extra> = (
  request: MiddlewareRequest<Extra>,
  next: (changed?: Pick<AnyCall, "params">) => Promise<Fields>,
) => MaybePromise<object>;

export function throughMiddleware<Extra>(
  chain: readonly Middleware<Extra>[],
  request: MiddlewareRequest<Extra>,
  last: (params: Fields | undefined) => unknown,
): unknown {
  const step = (index: number, current: MiddlewareRequest<Extra>): unknown => {
    const middleware = chain[index];
    if (!middleware) return last(current.params);
    return middleware(
      current,
      async (changed) => (await step(index + 1, changed ? { ...current, params: changed.params } : current)) as Fields,
    );
  };
  return step(0, request);
}
