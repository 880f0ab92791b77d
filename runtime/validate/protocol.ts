import type { Guard } from "./guards.js";
import type { Shape, Shapes } from "./shape.js";

export type Side = "client" | "server";

/** A capability that a message needs only when one of its params is set. */
export interface ConditionalCapability {
  readonly capability: string;
  readonly param: string;
  /** Narrows the condition to these values of the param; `null` stands for its absence. */
  readonly values?: readonly (string | null)[];
  /** Declaring the parent capability as `{}` declares this one too. */
  readonly impliedByEmptyParent?: boolean;
}

/** Set on what an extension has brought into a revision's table. */
interface Origin {
  /** The extension's id. */
  readonly extension?: string;
  /** Where its names are defined, in place of the revision's shapes. */
  readonly shapes?: Shapes;
}

/** What a core method's params must also fit. */
export interface AddedParams extends Origin {
  readonly params: Shape;
  readonly isParams: Guard;
}

/** A result that may stand in for a request's usual one. With neither `tag` nor `param`, it always may. */
export interface AlternativeResult extends Origin {
  readonly result: string;
  readonly isResult: Guard;
  /** The value of the revision's result tag that announces it. */
  readonly tag?: string;
  /** The request param that invites it. */
  readonly param?: string;
}

/** One row of a revision's method table. */
export interface MethodInfo extends Origin {
  readonly kind: "request" | "notification";
  readonly senders: readonly Side[];
  /** It travels inside another request's result and is never a message of its own. */
  readonly embedded?: boolean;
  /** The dotted path of the capability that it needs. */
  readonly capability?: string;
  readonly conditionalCapabilities?: readonly ConditionalCapability[];
  /** Who must have declared the capability. By default a request's receiver, and a notification's sender. */
  readonly capabilityOf?: "sender" | "receiver";
  readonly paginated: boolean;
  /** Its result says for how long, and for whom, it may be kept. */
  readonly cacheable?: boolean;
  /** False if its sender must never cancel it. */
  readonly cancellable?: boolean;
  readonly params: Shape;
  /** Also accepts `undefined` where params may be left out. */
  readonly isParams: Guard;
  /** `isParams` tests these too. */
  readonly addedParams?: readonly AddedParams[];
  /** The name of the result's definition. */
  readonly result?: string;
  readonly isResult?: Guard;
  readonly alternatives?: readonly AlternativeResult[];
}

export interface RequestMethodInfo extends MethodInfo {
  readonly result: string;
  readonly isResult: Guard;
}

/** All that the runtime knows about a revision. */
export interface Protocol {
  readonly version: string;
  readonly methods: Readonly<Record<string, MethodInfo>>;
  readonly shapes: Shapes;
  readonly batches: boolean;
  /** Whether an error response may leave out `id`. If not, JSON-RPC's `null` stands for an unknown one. */
  readonly errorsWithoutId: boolean;
  /** The notification that cancels a request. */
  readonly cancellation?: string;
  /** The property that says which result a response holds, and its value for the usual result. */
  readonly resultTag?: { readonly key: string; readonly usual: string };
}

/** The same with all its definitions, so that a whole message can be checked against the schema. */
export interface WholeProtocol extends Protocol {
  /** The definition of each kind of JSON-RPC message. */
  readonly envelopes: Readonly<Record<"request" | "notification" | "result" | "error", string>>;
}

export function otherSide(side: Side): Side {
  return side === "client" ? "server" : "client";
}
