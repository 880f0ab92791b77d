import { own } from "../../runtime/validate/guards.js";
import { withExtension, type Extension } from "../../runtime/validate/plug-in.js";
import type { WholeProtocol } from "../../runtime/validate/protocol.js";
import { isJsonObject, type JsonObject } from "../json.js";
import type { Declared } from "./capabilities.js";
import type { Asked } from "./requests.js";
import { RELEASED } from "./revisions.js";

/** The extensions whose schemas are at hand. */
export class Extensions {
  readonly #byId: Map<string, Extension>;
  readonly #extended = new Map<WholeProtocol, WholeProtocol>();

  constructor(extensions: readonly Extension[]) {
    this.#byId = new Map(extensions.map((extension) => [extension.id, extension]));
  }

  isMutual(id: string | undefined): boolean {
    return id !== undefined && this.#byId.get(id)?.mutual === true;
  }

  /** A revision with all of them. Whether one was declared is checked apart, which gives the better message. */
  addedTo(protocol: WholeProtocol): WholeProtocol {
    if (!this.#extended.has(protocol))
      this.#extended.set(protocol, [...this.#byId.values()].reduce(withExtension, protocol));
    return this.#extended.get(protocol)!;
  }

  /** Whether a message has a method or a kind of result that only a declared extension not at hand could define. */
  isBeyond(message: JsonObject, protocol: WholeProtocol, declared: Declared, request: Asked | undefined): boolean {
    const method = message.method ?? request?.method;
    if (typeof method !== "string") return false;
    const { methods, resultTag } = this.addedTo(protocol);
    const info = own(methods, method);
    const tag = resultTag && isJsonObject(message.result) ? message.result[resultTag.key] : undefined;
    const isUnknown = info
      ? typeof tag === "string" && tag !== resultTag!.usual && !isKnownTag(tag, methods)
      : !RELEASED.some((revision) => own(revision.methods, method));
    const ids = Object.values(declared).flatMap((side) => Object.keys(side?.extensions ?? {}));
    return isUnknown && ids.some((id) => !this.#byId.has(id));
  }
}

function isKnownTag(tag: string, methods: WholeProtocol["methods"]): boolean {
  return Object.values(methods).some(({ alternatives }) => alternatives?.some((other) => other.tag === tag));
}
