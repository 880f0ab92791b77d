import type { MethodInfo, Protocol } from "../../runtime/validate/protocol.js";
import type { Shapes } from "../../runtime/validate/shape.js";
import { converter, type Convert } from "./convert/walk.js";

const same: Convert = (value) => value;

/** One method as one revision has it. */
export class Route {
  readonly protocol: Protocol;
  readonly method: string;
  readonly info: MethodInfo;
  /** The revision in whose shapes handlers and callers write the method. */
  readonly #home: Protocol;
  #convertParams: Convert | undefined;
  #convertResult: Convert | undefined;

  constructor(protocol: Protocol, method: string, info: MethodInfo, home = protocol) {
    this.protocol = protocol;
    this.method = method;
    this.info = info;
    this.#home = home;
  }

  get shapes(): Shapes {
    return this.info.shapes ?? this.protocol.shapes;
  }

  /** Whether its result says for how long it holds. */
  get cacheable(): boolean {
    return this.info.cacheable ?? false;
  }

  /** Makes the newest shapes fit this revision, as docs/revisions.md says. The value itself is never changed. */
  convertParams(params: unknown): unknown {
    return (this.#convertParams ??= this.#converter("params"))(params);
  }

  convertResult(result: unknown): unknown {
    return (this.#convertResult ??= this.#converter("result"))(result);
  }

  #converter(part: "params" | "result"): Convert {
    const home = this.#home;
    if (home.version === this.protocol.version) return same;
    return converter(home.methods[this.method]![part] ?? true, this.info[part] ?? true, home, this.protocol);
  }
}
