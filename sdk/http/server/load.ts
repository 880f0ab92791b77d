// What callers hold of an endpoint: requests in progress, open streams, and the bytes of bodies and unread replies.
import { Allowance } from "../../server/allowance.js";
import { isIdentity } from "../../server/caller.js";
import { Refusal } from "./exchange.js";
import type { HttpSettings } from "./options.js";

/** Less than this is bounded by the count of requests. So an answer or a cancellation passes however full memory is. */
const SMALL_BYTES = 16 * 1024;
/** An address may be a proxy's, with everyone behind it, so it is not held to half of a small total. */
const LEAST_FOR_ADDRESS = 1000;

const NOUNS = { maxConcurrentRequests: "requests in progress", maxStreams: "open streams", maxHeldBytes: "bytes held" };

export class Load {
  readonly maxConcurrentRequests: Allowance;
  readonly maxStreams: Allowance;
  readonly maxHeldBytes: Allowance;

  constructor({ maxConcurrentRequests, maxStreams, maxHeldBytes, callerShare }: HttpSettings) {
    const allowance = (total: number): Allowance => {
      const share = Math.ceil(total * (callerShare ?? 0.5));
      const ofAddress = callerShare === undefined ? Math.max(share, LEAST_FOR_ADDRESS) : share;
      return new Allowance({ total, of: (caller) => (isIdentity(caller) ? share : ofAddress) });
    };
    this.maxConcurrentRequests = allowance(maxConcurrentRequests);
    this.maxStreams = allowance(maxStreams);
    this.maxHeldBytes = allowance(maxHeldBytes);
  }
}

/** What one HTTP request holds. It is given back when its response has left and its handlers have ended. */
export class Ticket {
  readonly caller: string;
  readonly #load: Load;
  #requests = 0;
  #streams = 0;
  readonly #bytes = { body: 0, unread: 0 };
  #holders = 1;

  constructor(load: Load, caller: string) {
    this.#load = load;
    this.caller = caller;
  }

  takeRequests(count: number): void {
    this.#take("maxConcurrentRequests", count);
    this.#requests += count;
  }

  takeStream(): void {
    this.#take("maxStreams", 1);
    this.#streams++;
  }

  /** Only what others hold can refuse it, so one message of any allowed size always passes. */
  setBytes(part: "body" | "unread", size: number): Refusal | undefined {
    const bytes = this.#bytes;
    const counted = size > SMALL_BYTES ? size : 0;
    if (counted === bytes[part] || this.#holders === 0) return;
    const refusal = counted > bytes[part] ? this.#refusal("maxHeldBytes", 1 - bytes.body - bytes.unread) : undefined;
    if (refusal) return refusal;
    this.#load.maxHeldBytes.add(this.caller, counted - bytes[part]);
    bytes[part] = counted;
  }

  hold(): void {
    this.#holders++;
  }

  release(): void {
    if (--this.#holders > 0) return;
    const load = this.#load;
    const bytes = this.#bytes;
    load.maxConcurrentRequests.add(this.caller, -this.#requests);
    load.maxStreams.add(this.caller, -this.#streams);
    load.maxHeldBytes.add(this.caller, -bytes.body - bytes.unread);
    this.#requests = this.#streams = bytes.body = bytes.unread = 0;
  }

  #take(name: keyof Load, count: number): void {
    const refusal = this.#refusal(name, count);
    if (refusal) throw refusal;
    this.#load[name].add(this.caller, count);
  }

  #refusal(name: keyof Load, more: number): Refusal | undefined {
    const exceeded = this.#load[name].exceededBy(this.caller, more);
    if (!exceeded) return undefined;
    const over = `More than ${exceeded.limit} ${NOUNS[name]}`;
    return exceeded.isOwn
      ? new Refusal(429, `${over} for this caller (callerShare of ${name})`)
      : new Refusal(503, `${over} (${name})`);
  }
}
