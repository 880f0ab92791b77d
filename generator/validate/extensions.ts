import { own } from "../../runtime/validate/guards.js";
import { withExtension, type Extension } from "../../runtime/validate/plug-in.js";
import type { WholeProtocol } from "../../runtime/validate/protocol.js";
import { isJsonObject, type JsonObject } from "../json.js";
import type { Declared } from "./capabilities.js";
import type { Asked } from "./requests.js";
import { RELEASED } from "./revisions.js";

/** The extensions whose schemas are at hand. They are loaded when a trace first shows a sign of one. */
export class Extensions {
  readonly #cwd: string;
  readonly #extended = new Map<WholeProtocol, WholeProtocol>();
  #byId: Map<string, Extension> | undefined;

  constructor(cwd: string) {
    this.#cwd = cwd;
  }

  isMutual(id: string | undefined): boolean {
    return id !== undefined && this.#byId?.get(id)?.mutual === true;
  }

  /** A revision with all of them. Whether one was declared is checked apart, which gives the better message. */
  addedTo(protocol: WholeProtocol): WholeProtocol {
    if (!this.#byId) return protocol;
    if (!this.#extended.has(protocol))
      this.#extended.set(protocol, [...this.#byId.values()].reduce(withExtension, protocol));
    return this.#extended.get(protocol)!;
  }

  /** Whether a message has a method or a kind of result that only a declared extension not at hand could define. */
  async isBeyond(message: JsonObject, protocol: WholeProtocol, declared: Declared, request?: Asked): Promise<boolean> {
    const method = message.method ?? request?.method;
    if (typeof method !== "string") return false;
    const ids = Object.values(declared).flatMap((side) => Object.keys(side?.extensions ?? {}));
    if (!this.#byId && (ids.length > 0 || isUnknown(method, message, protocol))) {
      const { loadExtensions } = await import("./load-extensions.js");
      this.#byId = new Map((await loadExtensions(this.#cwd)).map((extension) => [extension.id, extension]));
    }
    const isOfOtherRevision = !own(protocol.methods, method) && RELEASED.some(({ methods }) => own(methods, method));
    return (
      ids.some((id) => !this.#byId!.has(id)) && !isOfOtherRevision && isUnknown(method, message, this.addedTo(protocol))
    );
  }
}

function isUnknown(method: string, { result }: JsonObject, { methods, resultTag }: WholeProtocol): boolean {
  if (!own(methods, method)) return true;
  const tag = resultTag && isJsonObject(result) ? result[resultTag.key] : undefined;
  if (typeof tag !== "string" || tag === resultTag!.usual) return false;
  return !Object.values(methods).some(({ alternatives }) => alternatives?.some((other) => other.tag === tag));
}
