import type { Tool } from "../../generated/revisions.js";
import { ignore } from "../../runtime/async/maybe-promise.js";
import { readResult } from "../pipeline/checks.js";
import { methodNotFound } from "../pipeline/entitlement.js";
import type { RequestOptions } from "../pipeline/requests.js";
import type { AnyCall, Fields } from "../revisions/types.js";
import { answer } from "./answers.js";
import type { Client } from "./client.js";
import type { AroundCall, ClientPipeline } from "./link.js";

/** What an extension's `install` can do with a client, beyond its handlers and middleware. */
export interface ClientHost {
  /** Wraps the sending of each tool call. What it gives is checked against the tool's `outputSchema`. */
  aroundToolCalls(around: AroundCall): void;
  /** A tool's listing. The tools are listed if it is not known. */
  tool(name: string, options: RequestOptions): Promise<Tool | undefined>;
  /** Has the client's handlers answer a question that came inside a result. */
  answer(question: AnyCall & { id: string }, signal: AbortSignal): Promise<Fields>;
  /** Checks a tool's result that came inside another message. */
  readToolResult(result: unknown): Fields;
  /** Hears every notification, whatever handlers the application has. Gives the function that stops it. */
  observe(listener: (notification: AnyCall) => void): () => void;
  /** Aborts when the current connection closes. */
  readonly closing: AbortSignal;
  readonly report: (error: unknown) => void;
}

export function clientHost(client: Client): ClientHost {
  const pipeline = client.pipeline as ClientPipeline;
  return {
    aroundToolCalls(around) {
      const outer = pipeline.aroundCall;
      pipeline.aroundCall = outer
        ? (params, options, send) =>
            outer(params, options, (changed, given = options) =>
              around(changed, given, (sent, last = given) => send(sent, last)),
            )
        : around;
    },
    tool: (name, options) => client.connected("tools/list").tools.describe(name, options),
    async answer({ id, method, params }, signal) {
      const { terms } = client.connected(method).era!;
      const route = terms.dialect.embedded(method);
      if (!route) throw methodNotFound(method);
      return answer(pipeline, { terms, route, request: { id, signal, finished: false, params }, tell: ignore });
    },
    readToolResult(result) {
      const route = client.connected("tools/call").era!.terms.dialect.toSend("tools/call", "request", "client");
      return readResult(route, result, undefined, pipeline);
    },
    observe(listener) {
      pipeline.observers.add(listener);
      return () => void pipeline.observers.delete(listener);
    },
    get closing() {
      return client.connected("a request").link.closing;
    },
    report: pipeline.report,
  };
}
