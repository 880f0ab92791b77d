import type { Implementation } from "../../generated/revisions.js";
import { findMethod } from "../../runtime/validate/check.js";
import { isObject, own } from "../../runtime/validate/guards.js";
import type { MethodInfo, Protocol, Side } from "../../runtime/validate/protocol.js";
import { unsupported } from "./revisions.js";
import { Route } from "./route.js";

/** What holds between the two sides: for a session after a handshake, and otherwise for one request. */
export interface Terms {
  readonly dialect: Dialect;
  /** What each side has declared. */
  readonly declared: Readonly<Record<Side, object | undefined>>;
  /** The other side's name and version. */
  readonly peer: Implementation | undefined;
  readonly instructions?: string | undefined;
}

type HomeOf = (method: string) => Protocol | undefined;

/** One protocol version as a client or a server speaks it: a revision with the extensions that it was given. */
export class Dialect {
  /** Not always the protocol's own, which an alias shares. */
  readonly version: string;
  readonly protocol: Protocol;
  readonly #homeOf: HomeOf;
  /** Only methods of the table, or a peer could fill this with made-up names. */
  readonly #routes = new Map<string, Route>();

  constructor(version: string, protocol: Protocol, homeOf: HomeOf) {
    this.version = version;
    this.protocol = protocol;
    this.#homeOf = homeOf;
  }

  /** Gives nothing for a method that the protocol has, but not in this revision or not from this sender. */
  find(method: string, kind: MethodInfo["kind"], sender: Side): Route | undefined {
    if (findMethod(this.protocol, method, kind, sender)) return this.#route(method);
    return this.#homeOf(method) ? undefined : this.custom(method, kind);
  }

  toSend(method: string, kind: MethodInfo["kind"], sender: Side): Route {
    const route = this.find(method, kind, sender);
    if (!route) throw unsupported(this.protocol, `${kind} ${method} from the ${sender}`);
    return route;
  }

  /** A request that travels inside another request's result. */
  embedded(method: string): Route | undefined {
    return own(this.protocol.methods, method)?.embedded ? this.#route(method) : undefined;
  }

  /** A method of which only the envelope is known. */
  custom(method: string, kind: MethodInfo["kind"]): Route {
    const { methods } = this.protocol;
    const bare = kind === "request" ? (methods.ping ?? methods["server/discover"]) : undefined;
    const { params, isParams } = bare ?? methods["notifications/tools/list_changed"]!;
    const info = { kind, senders: [], paginated: false, params, isParams, result: "object", isResult: isObject };
    return new Route(this.protocol, method, info);
  }

  #route(method: string): Route {
    let route = this.#routes.get(method);
    if (route) return route;
    const info = this.protocol.methods[method]!;
    route = new Route(this.protocol, method, info, info.extension ? undefined : this.#homeOf(method));
    this.#routes.set(method, route);
    return route;
  }
}
