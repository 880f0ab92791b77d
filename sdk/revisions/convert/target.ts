import type { SdkError } from "../../../runtime/errors.js";
import type { Protocol } from "../../../runtime/validate/protocol.js";
import { fieldOf, resolve, type Shape } from "../../../runtime/validate/shape.js";
import { narrow } from "../narrow.js";
import { unsupported } from "../revisions.js";

/** A place in an older revision's schema. Rules ask it what fits there, so that none has to name a revision. */
export class Target {
  readonly #protocol: Protocol;
  readonly #shape: Shape;

  constructor(protocol: Protocol, shape: Shape) {
    this.#protocol = protocol;
    this.#shape = shape;
  }

  /** Whether a value of this type and tag has a place here. */
  takes(value: unknown): boolean {
    return narrow(this.#shape, value, this.#protocol.shapes) !== undefined;
  }

  /** The place of a property of `owner`, if this revision declares it. */
  field(key: string, owner: object = {}): Target | undefined {
    const declared = narrow(this.#shape, owner, this.#protocol.shapes);
    const shape = declared && fieldOf(declared, key);
    return shape === undefined ? undefined : new Target(this.#protocol, shape);
  }

  get items(): Target {
    return new Target(this.#protocol, resolve(this.#shape, this.#protocol.shapes).items ?? true);
  }

  /** The error for what has no faithful form here. */
  lacks(what: string): SdkError {
    return unsupported(this.#protocol, what);
  }
}
