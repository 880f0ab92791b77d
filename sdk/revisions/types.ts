import type { ParamsOf, ResultOf } from "../../generated/protocols.js";
import type * as Newest from "../../generated/revisions.js";

export type {
  ClientNotificationMethod,
  ClientRequestMethod,
  ServerNotificationMethod,
  ServerRequestMethod,
} from "../../generated/protocols.js";

export type Without<T, Key> = { [K in keyof T as K extends Key ? never : K]: T[K] };

/** The fields of a result that the library fills, and that older revisions lack. */
type Envelope = Omit<Newest.CacheableResult, "_meta">;

export type WithOptionalEnvelope<T> = T extends { resultType: "input_required" }
  ? never
  : Without<T, keyof Envelope> & Partial<Pick<Envelope, keyof T & keyof Envelope>>;

export type RequestMeta = Partial<Newest.RequestMetaObject>;

export type WithOptionalMeta<T> = T extends { _meta: object } ? Without<T, "_meta"> & { _meta?: RequestMeta } : T;

/** A method's params in the newest revision that has it, with what the library fills made optional. */
export type Params<Method> = WithOptionalMeta<ParamsOf<Method>>;

/** A request's final result in the newest revision that has it, with what the library fills made optional. */
export type Result<Method> = WithOptionalEnvelope<Exclude<ResultOf<Method>, { task: object }>>;

/** A request or notification as its sender writes it: params that can be empty can be left out. */
export type Outgoing<Method> = Method extends unknown
  ? Record<never, never> extends NonNullable<Params<Method>>
    ? { method: Method; params?: Params<Method> }
    : { method: Method; params: Params<Method> }
  : never;

/** A request or notification as its handler receives it. */
export type Incoming<Method> = Method extends unknown ? { method: Method; params: Params<Method> } : never;

/** A request or notification of any method, also one that the protocol does not define. */
export interface AnyCall {
  method: string;
  params?: Record<string, unknown>;
}

/** The newest revision's capabilities, and those that only the handshake revisions have. */
type Merged<Current, Handshake> = Current & Omit<Handshake, keyof Current>;
export type ClientCapabilities = Merged<Newest.ClientCapabilities, ParamsOf<"initialize">["capabilities"]>;
export type ServerCapabilities = Merged<Newest.ServerCapabilities, ResultOf<"initialize">["capabilities"]>;

export type CacheHint = Partial<Omit<Envelope, "resultType">>;

/** Any JSON object, inside the library. */
export type Fields = Record<string, unknown>;
