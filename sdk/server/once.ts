import type { MaybePromise } from "../../runtime/async/maybe-promise.js";
import { McpError, messageOf, SdkError, type SdkErrorCode } from "../../runtime/errors.js";
import { jsonCopy } from "../../runtime/transport/json-copy.js";

interface Failure {
  name: string;
  message: string;
  code?: unknown;
  data?: unknown;
}

/** What the work of a `once` came to. All but `thrown` is JSON, and can be carried to a later round. */
export interface Outcome {
  json?: string | undefined;
  failure?: Failure;
  thrown?: unknown;
}

function failed(thrown: unknown): Outcome {
  const { name = "Error", code, data } = (thrown ?? {}) as Failure;
  const failure = { name: thrown instanceof McpError ? "McpError" : String(name), message: messageOf(thrown) };
  try {
    return { failure: jsonCopy({ ...failure, code, data }) as Failure, thrown };
  } catch {
    return { failure, thrown };
  }
}

/** Never rejects. A failure is kept like a value, because the work may have had its effect before it failed. */
export async function outcomeOf(key: string, work: () => MaybePromise<unknown>): Promise<Outcome> {
  let value: unknown;
  try {
    value = await work();
  } catch (thrown) {
    return failed(thrown);
  }
  try {
    return { json: JSON.stringify(value) };
  } catch (cause) {
    return failed(new TypeError(`The value of once(${JSON.stringify(key)}) is not JSON: ${messageOf(cause)}`));
  }
}

/** Gives each caller a copy of its own, so that what one does to it reaches no other. */
export function valueOf({ json, failure, thrown }: Outcome): unknown {
  if (failure) throw (thrown as Error | undefined) ?? errorFrom(failure);
  return json === undefined ? undefined : JSON.parse(json);
}

function errorFrom({ name, message, code, data }: Failure): Error {
  if (name === "McpError") return new McpError(code as number, message, data);
  if (name === "SdkError") return new SdkError(code as SdkErrorCode, message, { data });
  const Kind = [TypeError, RangeError, SyntaxError].find((kind) => kind.name === name) ?? Error;
  return Object.assign(new Kind(message), jsonCopy({ name, code, data }));
}
