/**
 * Lets the callers that come while `work` runs share that run. A run that has taken longer than it can is not joined:
 * on workerd, the work of a request that was cancelled never ends.
 */
export function joined<T>(work: () => Promise<T>, longestMs: number): () => Promise<T> {
  let run: { outcome: Promise<T>; startedAt: number } | undefined;
  return () => {
    if (run && Date.now() - run.startedAt < longestMs) return run.outcome;
    const outcome = work().finally(() => {
      if (run?.outcome === outcome) run = undefined;
    });
    run = { outcome, startedAt: Date.now() };
    return outcome;
  };
}
