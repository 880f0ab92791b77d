// https://modelcontextprotocol.io/specification/2026-07-28/basic/patterns/mrtr
import { SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { own } from "../../runtime/validate/guards.js";
import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { AnyCall, Fields } from "../revisions/types.js";

/** What earlier rounds learnt. It travels, sealed, in `requestState`. */
export interface Memory {
  answers: Fields;
  /** What `once` computed, each in a list because JSON has no `undefined`. */
  computed: Record<string, unknown[]>;
}

/** Two independent 32-bit hashes. They only tell one question of a request from another. */
function fingerprint(text: string): string {
  let [first, second] = [0x811c9dc5, 0];
  for (let index = 0; index < text.length; index++) {
    first = Math.imul(first ^ text.charCodeAt(index), 0x01000193);
    second = (Math.imul(second, 65599) + text.charCodeAt(index)) | 0;
  }
  return (first >>> 0).toString(36) + (second >>> 0).toString(36);
}

/** One run of a handler on a stateless revision. Its questions are answered from earlier rounds, or end this one. */
export class Round {
  /** The questions that have no answer yet, by key. */
  readonly unanswered = new Map<string, AnyCall>();
  readonly #answers: Fields;
  readonly #computed = new Map<string, Promise<unknown[]>>();
  readonly #used = new Map<string, unknown>();
  readonly #timesAsked = new Map<string, number>();

  constructor(responses: Fields | undefined, memory?: Memory) {
    // An answer that was acted on cannot be taken back in a later round.
    this.#answers = { ...responses, ...memory?.answers };
    for (const [key, kept] of Object.entries(memory?.computed ?? {})) this.#computed.set(key, Promise.resolve(kept));
  }

  /** Gives the answer, unchecked, or throws to end the round. */
  ask(question: AnyCall, key = this.#keyOf(question)): unknown {
    const answer = own(this.#answers, key);
    if (answer !== undefined) {
      this.#used.set(key, answer);
      return answer;
    }
    this.unanswered.set(key, question);
    const message = `The client must answer ${question.method} first; the handler then runs again`;
    throw new SdkError(SdkErrorCode.InputRequired, message);
  }

  async once(key: string, work: () => MaybePromise<unknown>): Promise<unknown> {
    if (!this.#computed.has(key)) this.#computed.set(key, (async () => [await work()].filter(isDefined))());
    return (await this.#computed.get(key)!)[0];
  }

  /** Waits for any `once` that is still at work, so that it will not run again. */
  async memory(): Promise<Memory> {
    const settled = await Promise.allSettled(
      [...this.#computed].map(async ([key, kept]) => [key, await kept] as const),
    );
    const computed = settled.flatMap((outcome) => (outcome.status === "fulfilled" ? [outcome.value] : []));
    return { answers: Object.fromEntries(this.#used), computed: Object.fromEntries(computed) };
  }

  /** Made from the question, so that one which has changed since the last round is asked again. */
  #keyOf(question: AnyCall): string {
    const stem = `${question.method.split("/")[0]}-${fingerprint(JSON.stringify(question))}`;
    const times = (this.#timesAsked.get(stem) ?? 0) + 1;
    this.#timesAsked.set(stem, times);
    return `${stem}-${times}`;
  }
}

function isDefined(value: unknown): boolean {
  return value !== undefined;
}
