import { areConcurrent, nameOf } from "./places.js";
import { answeredBy, identify } from "./questions.js";

/** Follows each answer of one call, over all runs of its handler, to see that it stays with its question. */
export class Ledger {
  #given = new Set();
  #receipts = [];
  #actedOn = new Map();
  #model;

  constructor(model) {
    this.#model = model;
  }

  give(label) {
    const id = identify(label, this.#given.size + 1);
    this.#given.add(id);
    return id;
  }

  receive(place, label, id) {
    const receipt = { at: nameOf(place), label, id, interchangeable: this.#hasTwin(place) };
    this.#receipts.push(receipt);
    return receipt;
  }

  /** A side effect has happened in a branch that holds these answers. */
  actOn(receipts) {
    for (const receipt of receipts) if (!this.#actedOn.has(receipt.id)) this.#actedOn.set(receipt.id, receipt);
  }

  faults() {
    const faults = this.#receipts.flatMap((receipt, index) => [
      ...this.#faultsOf(receipt, this.#receipts.slice(0, index)),
    ]);
    return [...new Set(faults)];
  }

  *#faultsOf({ at, label, id, interchangeable }, earlier) {
    if (!this.#given.has(id)) yield `${at} got "${id}", which nobody gave`;
    else if (answeredBy(id) !== label) yield `${at} asked "${label}" and got "${id}"`;
    for (const other of earlier) {
      if (interchangeable && other.interchangeable) continue;
      if (other.id === id && other.at !== at) yield `"${id}" answered ${other.at} and was given to ${at}`;
      if (other.id !== id && other.at === at) yield `${at} got "${other.id}" and later "${id}"`;
    }
    // If the handler itself reorders twins between its runs, nothing that the library sees tells them apart.
    const acted = interchangeable && !this.#model.reordersItself && this.#actedOn.get(id);
    if (acted && acted.at !== at && earlier.includes(acted))
      yield `"${id}" was acted on after ${acted.at} and moved to its twin ${at}`;
  }

  /** Twins are identical questions without keys, in concurrent branches of one `once` scope. */
  #hasTwin(place) {
    const unkeyed = this.#model.questions.filter(({ keyed }) => !keyed);
    const self = unkeyed.find((question) => nameOf(question.place) === nameOf(place));
    return !!self && unkeyed.some((other) => other.label === self.label && areConcurrent(place, other.place));
  }
}
