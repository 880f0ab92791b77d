import type { Prompt, PromptArgument } from "../../generated/revisions.js";
import { ErrorCode, McpError } from "../../runtime/errors.js";
import { summarize } from "../../runtime/validate/issues.js";
import { all, andThen, once, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import type { InferOutput, JsonSchema, PreparedSchema, UserSchema } from "../schema/index.js";
import { propertiesOf } from "../schema/object-root.js";
import type { ServerExtra } from "../server/extra.js";
import { assertScopeNames, assertScopes, type Caller } from "../server/scopes.js";
import type { Params, Result } from "../revisions/types.js";
import { completersIn, type Completers } from "./completion.js";
import {
  assertRegistrable,
  guardByScopes,
  invoke,
  wireSchemaOf,
  withArguments,
  type Callback,
  type Host,
} from "./feature.js";
import { paginate } from "./pagination.js";
import { Registry, type Registered } from "./registry.js";

type Answer = Result<"prompts/get">;

export interface PromptConfig<Args = UserSchema> extends Omit<Prompt, "name" | "arguments"> {
  /** Describes an object. Its values arrive as strings. */
  argsSchema?: Args;
  /** A completer for each argument that has one. */
  complete?: Completers;
  /** The OAuth scopes that a caller over HTTP must all have. */
  scopes?: readonly string[];
}

export type PromptCallback<Args = undefined> = Args extends undefined
  ? (extra: ServerExtra) => MaybePromise<Answer>
  : (args: InferOutput<Args>, extra: ServerExtra) => MaybePromise<Answer>;

type Description = PromptConfig & { name: string; callback: Callback<Answer> };

export type RegisteredPrompt = Registered<Partial<Description>>;

interface Entry {
  key: string;
  scopes: readonly string[] | undefined;
  callback: Callback<Answer>;
  args: PreparedSchema | undefined;
  completers: Completers;
  listing: () => MaybePromise<Prompt>;
}

function argumentsOf(schema: JsonSchema): PromptArgument[] {
  return propertiesOf(schema).map(
    ([name, { title, description }, required]) => ({ name, title, description, required }) as PromptArgument,
  );
}

export class Prompts {
  readonly #host: Host;
  readonly #registry: Registry<Entry>;

  constructor(host: Host) {
    this.#host = host;
    this.#registry = new Registry("prompt", () => host.announce());
    const { server, pageSize } = host;
    guardByScopes(server, "prompts/get", this.#registry);
    server.setRequestHandler("prompts/get", ({ params }, extra) => this.#get(params, extra));
    server.setRequestHandler("prompts/list", ({ params }) =>
      paginate(this.#registry.listed, { list: "prompts", cursor: params?.cursor, pageSize }, (prompt) =>
        all([prompt.listing()]),
      ),
    );
  }

  register(description: Description): RegisteredPrompt {
    return this.#registry.add(description, (current) => this.#build(current));
  }

  completersOf(name: string, caller: Caller): Completers | undefined {
    const prompt = this.#registry.find(name);
    assertScopes(prompt?.scopes, caller);
    return prompt?.completers;
  }

  #build({ callback, argsSchema, complete, scopes, ...fields }: Description): Entry {
    assertScopeNames(scopes);
    const { server } = this.#host;
    assertRegistrable("Prompt", fields, callback);
    const args = argsSchema && server.core.prepare(argsSchema, "input");
    const completers = { ...completersIn(argsSchema), ...complete };
    if (Object.keys(completers).length > 0) this.#host.offerCompletions();
    const listing = once(() =>
      andThen(wireSchemaOf(args, fields.name, server), (schema) => ({
        ...fields,
        arguments: schema && argumentsOf(schema),
      })),
    );
    return { key: fields.name, scopes, callback, args, completers, listing };
  }

  #get({ name, arguments: given = {} }: Params<"prompts/get">, extra: ServerExtra): MaybePromise<Answer> {
    const prompt = this.#registry.find(name);
    if (!prompt) throw new McpError(ErrorCode.InvalidParams, `Unknown prompt: ${name}`);
    assertScopes(prompt.scopes, extra);
    return withArguments(prompt.args, given, extra, (checked) => {
      if (checked.ok) return invoke(prompt.callback, prompt.args !== undefined, checked.value, extra);
      const { issues } = checked;
      throw new McpError(ErrorCode.InvalidParams, `Invalid arguments for prompt ${name}: ${summarize(issues)}`, {
        issues,
      });
    });
  }
}
