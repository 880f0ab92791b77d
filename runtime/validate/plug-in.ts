// What generated code hands to a client or a server: the values `extension` and `revision`.
import { own } from "./guards.js";
import type { AddedParams, AlternativeResult, MethodInfo, Protocol, Side } from "./protocol.js";
import type { Shapes } from "./shape.js";

/** The version of the contract between generated code and the runtime. It rises when older code would be misread. */
export const CODE_FORMAT = 1;

/** One method, for the compiler. A notification's `result` is `never`. */
export interface MethodTypes {
  kind: MethodInfo["kind"];
  sender: Side;
  params: unknown;
  result: unknown;
}

/** What an extension adds to a core method, for the compiler: `unknown` params and a `never` result add nothing. */
export interface AdditionTypes {
  params: unknown;
  result: unknown;
}

export interface PlugInTypes {
  methods: Record<string, MethodTypes>;
  additions: Record<string, AdditionTypes>;
}

/** What an extension adds to a core method. */
export interface Addition {
  readonly params?: Pick<AddedParams, "params" | "isParams">;
  readonly alternatives?: readonly AlternativeResult[];
}

export interface Extension<Types extends PlugInTypes = PlugInTypes> {
  readonly format: number;
  /** Its key under `extensions` in a side's capabilities. */
  readonly id: string;
  /** The oldest revision that it extends. By default it extends all. */
  readonly since?: string;
  /** Both sides must have declared it for any of its methods, not only the side that `capabilityOf` names. */
  readonly mutual?: boolean;
  /** Its own methods. A row's `capability` is a path inside the extension's settings. */
  readonly methods: Readonly<Record<string, MethodInfo>>;
  /** By core method. */
  readonly additions: Readonly<Record<string, Addition>>;
  readonly shapes: Shapes;
  /** Never set: it carries types only. */
  readonly types?: Types;
}

export interface Revision<Types extends PlugInTypes = PlugInTypes> {
  readonly format: number;
  readonly protocol: Protocol;
  /** Never set: it carries types only. */
  readonly types?: Types;
}

/** A revision with an extension's methods and additions. A method that the revision already has stays the revision's. */
export function withExtension<Base extends Protocol>(protocol: Base, extension: Extension): Base {
  if (protocol.version < (extension.since ?? "")) return protocol;
  const origin = { extension: extension.id, shapes: extension.shapes };
  const added = Object.entries(extension.methods).map(([name, info]) => [name, { ...info, ...origin }] as const);
  const widened = Object.entries(protocol.methods).map(([name, info]) => {
    const addition = own(extension.additions, name);
    if (!addition) return [name, info] as const;
    const { params, alternatives = [] } = addition;
    const row: MethodInfo = {
      ...info,
      alternatives: [...(info.alternatives ?? []), ...alternatives.map((other) => ({ ...other, ...origin }))],
      ...(params && {
        isParams: (value) => info.isParams(value) && params.isParams(value),
        addedParams: [...(info.addedParams ?? []), { ...params, ...origin }],
      }),
    };
    return [name, row] as const;
  });
  return { ...protocol, methods: Object.fromEntries([...added, ...widened]) };
}
