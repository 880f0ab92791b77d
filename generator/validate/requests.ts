import { validateMessage, type AnsweredRequest } from "../../runtime/rpc/check-message.js";
import type { Message, RequestId } from "../../runtime/transport/transport.js";
import type { Side, WholeProtocol } from "../../runtime/validate/protocol.js";
import type { JsonObject } from "../json.js";

/** At least this many keys are remembered, and at most twice as many. */
const REMEMBERED = 50_000;

/** A map that forgets its oldest entries, so that a trace of any length fits in memory. */
export class RecentMap<Key, Value> {
  #recent = new Map<Key, Value>();
  #earlier = new Map<Key, Value>();

  get(key: Key): Value | undefined {
    return this.#recent.get(key) ?? this.#earlier.get(key);
  }

  set(key: Key, value: Value): void {
    if (this.#recent.size >= REMEMBERED) [this.#earlier, this.#recent] = [this.#recent, new Map<Key, Value>()];
    this.#recent.set(key, value);
  }
}

/** What the check of a response needs to know of its request. */
export interface Asked extends AnsweredRequest {
  protocol: WholeProtocol;
  sender: Side | undefined;
  /** The client's capabilities at the time. */
  declared?: JsonObject;
  /** The listed tool that it calls. */
  tool?: JsonObject;
  /** The request whose task it asks about. */
  origin?: Asked;
}

interface Slot {
  /** Both sides number their requests, so one id may stand for two. */
  waiting: Asked[];
  answered?: { line: number; epoch: number };
}

/** Pairs responses with their requests. */
export class Requests {
  readonly #slots = new RecentMap<RequestId, Slot>();
  #epoch = 0;

  /** Ids may start again from here. */
  forgetAnswers(): void {
    this.#epoch++;
  }

  remember(id: RequestId, asked: Asked): void {
    const { waiting = [], answered } = this.#slots.get(id) ?? {};
    // Unlike a spread, `concat` leaves no spare room in each of so many lists.
    this.#slots.set(id, { waiting: [asked].concat(waiting.slice(0, 3)), answered });
  }

  /** The request that a response answers. If that has had its answer, the line of that answer. */
  take(response: Message, sender: Side | undefined, line: number): Asked | number | undefined {
    const slot = this.#slots.get(response.id!);
    if (!slot) return undefined;
    const open = slot.waiting.filter((request) => sender === undefined || request.sender !== sender);
    if (open.length === 0) return slot.answered?.epoch === this.#epoch ? slot.answered.line : undefined;
    const fits = (request: Asked): boolean => validateMessage(request.protocol, response, { request }).ok;
    const request = (open.length > 1 && open.find(fits)) || open[0]!;
    slot.waiting.splice(slot.waiting.indexOf(request), 1);
    slot.answered = { line, epoch: this.#epoch };
    return request;
  }
}
