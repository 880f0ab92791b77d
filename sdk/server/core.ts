import type { Implementation } from "../../generated/revisions.js";
import { Pipeline, type Hooks, type RequestHandler } from "../pipeline/pipeline.js";
import type { Fields } from "../revisions/types.js";
import { Changes } from "./changes.js";
import type { ServerExtra } from "./extra.js";
import type { ServerOptions } from "./options.js";
import { limitersByMethod, type RateLimiter } from "./rate-limit.js";
import { StateSeal } from "./stateless/request-state.js";

/** Comes before the middleware, on every way to a method. It throws to refuse, or gives the params to go on with. */
export type Gate = (params: Fields, extra: ServerExtra) => Fields;

/** What all the connections of one server share. */
export class ServerCore extends Pipeline<ServerExtra, ServerOptions> {
  declare hooks: Hooks<ServerExtra> & { oninitialized?: () => unknown };
  readonly changes: Changes;
  readonly seal: StateSeal;
  readonly limiters: Map<string, RateLimiter>;
  readonly gates = new Map<string, Gate>();
  readonly #warned = new Set<string>();

  constructor(info: Implementation, options: ServerOptions) {
    super("server", info, options);
    this.changes = new Changes(options.bus, this.report);
    this.seal = new StateSeal(options.requestState);
    this.limiters = limitersByMethod(options.rateLimits);
  }

  override dispatch<E extends ServerExtra>(
    handler: RequestHandler<E>,
    method: string,
    params: Fields | undefined,
    extra: E,
  ): unknown {
    const gate = this.gates.get(method);
    return super.dispatch(handler, method, gate ? gate(params!, extra) : params, extra);
  }

  /** Tells the server's author, once, of code that cannot do what they meant. */
  warn(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    if (this.hooks.onerror) this.report(new Error(message));
    else console.warn(`mcpgen: ${message}`);
  }
}
