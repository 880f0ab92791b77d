// The types that a client or a server gains from its `extensions` and `revisions`.
import type { Extension, Revision } from "../../runtime/validate/plug-in.js";
import type { MethodInfo, Side } from "../../runtime/validate/protocol.js";
import type { Params, Result, WithOptionalEnvelope, WithOptionalMeta, Without } from "./types.js";

export type PlugIn = Extension | Revision;

type Table<Plug, Part extends "methods" | "additions"> = Plug extends PlugIn
  ? Known<NonNullable<Plug["types"]>[Part]>
  : never;

/** The types of a plug-in in general say nothing about any method. */
type Known<Rows> = string extends keyof Rows ? never : Rows;

type Row<Rows, Method> = Rows extends unknown ? (Method extends keyof Rows ? Rows[Method] : never) : never;

type MethodsIn<Rows, Kind, Sender> = Rows extends unknown
  ? {
      [Method in keyof Rows]: Rows[Method] extends { kind: Kind; sender: infer Senders }
        ? Sender extends Senders
          ? Method
          : never
        : never;
    }[keyof Rows]
  : never;

/** The methods of one kind that the plug-ins let a side send. */
export type PlugMethod<Plug, Kind extends MethodInfo["kind"], Sender extends Side> = string &
  MethodsIn<Table<Plug, "methods">, Kind, Sender>;

type Part<Found, Key extends string> = Found extends Record<Key, infer Value> ? Value : never;
type Or<Found, Otherwise> = [Found] extends [never] ? Otherwise : Found;

/** A plug-in's own params for a method, or else the core's with what extensions add to them. */
export type PlugParams<Plug, Method> = Or<
  WithOptionalMeta<Part<Row<Table<Plug, "methods">, Method>, "params">>,
  Params<Method> & Or<WithOptionalMeta<Part<Row<Table<Plug, "additions">, Method>, "params">>, unknown>
>;

/** Only a result that may be cached gets its `ttlMs` from the library. In a task, that field means something else. */
type WithOptionalTag<T> = T extends { cacheScope: string } | { resultType: "input_required" }
  ? WithOptionalEnvelope<T>
  : Without<T, "resultType"> & Partial<Pick<T, keyof T & "resultType">>;

/**
 * The compiler reads a handler before it knows the plug-in's result type, and would widen `"red"` to `string`. An
 * unused type parameter with this constraint makes it keep literals, at any depth.
 */
export type Literals = "" | 0 | true | Literals[] | { [key: string]: Literals };

export type PlugResult<Plug, Method> = Or<
  WithOptionalTag<Part<Row<Table<Plug, "methods">, Method>, "result">>,
  Result<Method> | Part<Row<Table<Plug, "additions">, Method>, "result">
>;

/** The methods, of those given, that a plug-in has or adds to. */
export type PlugRequest<Plug, Sender extends Side, Core> =
  | PlugMethod<Plug, "request", Sender>
  | (Core & (Table<Plug, "additions"> extends infer Rows ? (Rows extends unknown ? keyof Rows : never) : never));

/** Params that can be empty can be left out. */
export type PlugCall<Plug, Method> =
  Record<never, never> extends NonNullable<PlugParams<Plug, Method>>
    ? { method: Method; params?: PlugParams<Plug, Method> }
    : { method: Method; params: PlugParams<Plug, Method> };
