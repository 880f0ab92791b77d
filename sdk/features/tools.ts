import type { ContentBlock, Tool } from "../../generated/revisions.js";
import { ErrorCode, McpError, messageOf } from "../../runtime/errors.js";
import { isObject } from "../../runtime/validate/guards.js";
import { summarize, type Issue } from "../../runtime/validate/issues.js";
import { all, andThen, attempt, once, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { InferInput, InferOutput, JsonSchema, PreparedSchema, UserSchema } from "../schema/index.js";
import type { ServerExtra } from "../server/extra.js";
import type { RequestExtra } from "../server/request-extra.js";
import { assertScopeNames, assertScopes, scopesLacking } from "../server/scopes.js";
import { hasRulesOfNovember2025 } from "../revisions/revisions.js";
import type { Params, Result } from "../revisions/types.js";
import { assertRegistrable, checkWith, invoke, wireSchemaOf, type Callback, type Host } from "./feature.js";
import { paginate } from "./pagination.js";
import { Registry, type Registered } from "./registry.js";

type Answer = Result<"tools/call">;

export interface ToolConfig<Input = UserSchema, Output = UserSchema> extends Omit<
  Tool,
  "name" | "inputSchema" | "outputSchema"
> {
  inputSchema?: Input;
  outputSchema?: Output;
  /** The OAuth scopes that a caller over HTTP must all have. */
  scopes?: readonly string[];
}

/** Where there is `structuredContent`, `content` may be left out, and is then its JSON text. */
type Structured<Value> = Omit<Answer, "content" | "structuredContent"> & {
  structuredContent: Value;
  content?: ContentBlock[];
};

export type ToolResult<Output = undefined> = Output extends UserSchema
  ? Structured<InferInput<Output>> | (Answer & { isError: true })
  : Answer | Structured<unknown>;

export type ToolCallback<Input = undefined, Output = undefined> = Input extends UserSchema
  ? (args: InferOutput<Input>, extra: ServerExtra) => MaybePromise<ToolResult<Output>>
  : (extra: ServerExtra) => MaybePromise<ToolResult<Output>>;

type Description = ToolConfig & { name: string; callback: Callback<object> };

export type RegisteredTool = Registered<Partial<Description>>;

interface Entry {
  key: string;
  scopes: readonly string[] | undefined;
  callback: Callback<object>;
  input: PreparedSchema | undefined;
  output: PreparedSchema | undefined;
  listing: () => MaybePromise<Tool>;
}

function failure(text: string): Answer {
  return { content: [{ type: "text", text }], isError: true };
}

/** A tool's failure is for the model to read. Only what the client itself must act on stays a protocol error. */
function failureFrom(error: unknown, extra: RequestExtra): Answer {
  if (extra.isForClient(error) || scopesLacking(error)) throw error;
  return failure(messageOf(error));
}

function refuseArguments(name: string, issues: Issue[], { protocolVersion }: ServerExtra): Answer {
  const message = `Invalid arguments for tool ${name}: ${summarize(issues)}`;
  if (hasRulesOfNovember2025({ version: protocolVersion })) return failure(message);
  throw new McpError(ErrorCode.InvalidParams, message, { issues });
}

function withContent(result: Answer): Answer {
  if (result?.content !== undefined || result?.structuredContent === undefined) return result;
  return { ...result, content: [{ type: "text", text: JSON.stringify(result.structuredContent) }] };
}

function checkOutput({ key, output }: Entry, result: Answer, extra: ServerExtra): MaybePromise<Answer> {
  if (!output || !isObject(result) || result.isError) return withContent(result);
  const refuse = (problem: string): never => {
    throw new McpError(
      ErrorCode.InternalError,
      `The structuredContent of tool ${key} does not fit its outputSchema: ${problem}`,
    );
  };
  if (result.structuredContent === undefined) refuse("there is none");
  return andThen(checkWith(output, result.structuredContent, extra), (checked) =>
    checked.ok ? withContent({ ...result, structuredContent: checked.value }) : refuse(summarize(checked.issues)),
  );
}

export class Tools {
  readonly #host: Host;
  readonly #registry: Registry<Entry>;

  constructor(host: Host) {
    this.#host = host;
    this.#registry = new Registry("tool", () => host.announce());
    const { server, pageSize } = host;
    server.core.options.inputSchemaOf = (name) =>
      andThen(this.#registry.find(name)?.listing(), (tool) => tool?.inputSchema);
    // Checked before the middleware too, which may answer from a cache.
    server.core.gates.set("tools/call", (params, extra) => {
      assertScopes(this.#registry.find(params.name as string)?.scopes, extra);
      return params;
    });
    server.setRequestHandler("tools/call", ({ params }, extra) => this.#call(params, extra as RequestExtra));
    server.setRequestHandler("tools/list", ({ params }) =>
      paginate(this.#registry.listed, { list: "tools", cursor: params?.cursor, pageSize }, (tool) =>
        all([tool.listing()]),
      ),
    );
  }

  register(description: Description): RegisteredTool {
    return this.#registry.add(description, (current) => this.#build(current));
  }

  #build({ callback, inputSchema, outputSchema, scopes, ...fields }: Description): Entry {
    assertScopeNames(scopes);
    const { server } = this.#host;
    const { name } = fields;
    const input = inputSchema && server.prepare(inputSchema, "input");
    const output = outputSchema && server.prepare(outputSchema, "output");
    // Arguments are always an object, and the protocol wants that said, also of a union.
    const listed = ([takes, gives]: (JsonSchema | undefined)[]): Tool => ({
      ...fields,
      inputSchema: { ...takes, type: "object" },
      outputSchema: gives,
    });
    assertRegistrable("Tool", listed([input?.given, output?.given]), callback);
    if ((input?.given?.type ?? "object") !== "object") {
      throw new TypeError(`The inputSchema of tool "${name}" must have the type "object"`);
    }
    const listing = once(() => andThen(all([input, output].map((one) => wireSchemaOf(one, name, server))), listed));
    return { key: name, scopes, callback, input, output, listing };
  }

  #call({ name, arguments: args = {} }: Params<"tools/call">, extra: RequestExtra): MaybePromise<Answer> {
    const tool = this.#registry.find(name);
    if (!tool) throw new McpError(ErrorCode.InvalidParams, `Unknown tool: ${name}`);
    assertScopes(tool.scopes, extra);
    return andThen(checkWith(tool.input, args, extra), (checked) => {
      if (!checked.ok) return refuseArguments(name, checked.issues, extra);
      const result = attempt(
        () => invoke(tool.callback, tool.input !== undefined, checked.value, extra),
        (error) => failureFrom(error, extra),
      );
      return andThen(result, (answer) => checkOutput(tool, answer as Answer, extra));
    });
  }
}
