import type { Tool } from "../../generated/revisions.js";
import { andThen } from "../../runtime/async/maybe-promise.js";
import { ErrorCode, hasCode, messageOf, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { under, type Issue } from "../../runtime/validate/issues.js";
import { encodeHeaders, headerParamsOf, paramHeaders, type HeaderParams } from "../http/headers.js";
import { invalidReply } from "../pipeline/checks.js";
import type { RequestOptions } from "../pipeline/requests.js";
import type { Fields } from "../revisions/types.js";
import type { PreparedSchema } from "../schema/index.js";
import { preparePeerSchema } from "../schema/peer-schema.js";
import type { ClientEra } from "./era.js";
import type { ClientPipeline } from "./link.js";
import { allPages } from "./pages.js";

/** Of a list that the client reads by itself, where the caller cannot stop one that never ends. */
const MAX_PAGES = 1000;

interface KnownTool {
  listing: Tool;
  output: PreparedSchema | undefined;
  headers: HeaderParams | undefined;
  /** The output schema as JSON, so that listing again does not prepare it again. */
  outputText: string | undefined;
}

type List = (params: Fields, options: RequestOptions) => Promise<Fields>;

async function outputIssues(tool: KnownTool | undefined, result: Fields): Promise<Issue[] | undefined> {
  // A task stands in for the result, which comes later.
  if (!tool?.output || result.isError || result.content === undefined) return undefined;
  if (result.structuredContent === undefined) return [{ path: "", message: "is required by the tool's outputSchema" }];
  const checked = await tool.output.check(result.structuredContent);
  return checked.ok ? undefined : checked.issues;
}

/** Calls tools with what `tools/list` has told of them. That may be out of date, so a call fails only on a fresh listing. */
export class KnownTools {
  readonly #pipeline: ClientPipeline;
  readonly #list: List;
  readonly #byName = new Map<unknown, KnownTool>();

  constructor(pipeline: ClientPipeline, list: List) {
    this.#pipeline = pipeline;
    this.#list = list;
  }

  forget(): void {
    this.#byName.clear();
  }

  /** Gives the page without the tools whose header annotations are invalid, where arguments are mirrored in headers. */
  learn(page: Fields, mirrors: boolean): Fields {
    const { options, report } = this.#pipeline;
    const tools = (page.tools as Tool[]).filter((listing) => {
      const { name, inputSchema, outputSchema } = listing;
      try {
        const headers = mirrors ? headerParamsOf(inputSchema) : undefined;
        const outputText = outputSchema && JSON.stringify(outputSchema);
        const known = this.#byName.get(name);
        const output =
          known && known.outputText === outputText
            ? known.output
            : outputSchema &&
              preparePeerSchema(outputSchema, {
                validator: options.jsonSchemaValidator,
                report,
                what: `The outputSchema of tool ${JSON.stringify(name)}`,
              });
        return this.#byName.set(name, { listing, output, outputText, headers });
      } catch (cause) {
        const message = `The tool ${JSON.stringify(name)} was left out: ${messageOf(cause)}`;
        report(new SdkError(SdkErrorCode.InvalidSchema, message, { cause }));
        return false;
      }
    });
    return { ...page, tools };
  }

  /** Lists the tools if this one is not known. */
  async describe(name: string, options: RequestOptions): Promise<Tool | undefined> {
    return (this.#byName.get(name) ?? (await this.#listAgain(name, options)))?.listing;
  }

  call(era: ClientEra, params: Fields | undefined, options: RequestOptions): Promise<Fields> {
    const name = params?.name;
    const attempt = (): Promise<Fields> => {
      const tool = this.#byName.get(name);
      const headers = tool?.headers && encodeHeaders(paramHeaders(tool.headers, params?.arguments));
      const send = (sent: Fields | undefined, given = options): Promise<Fields> =>
        era.request("tools/call", sent, headers ? { ...given, headers } : given);
      const call = (): Promise<Fields> => this.#pipeline.aroundCall?.(params, options, send) ?? send(params);
      if (!tool?.output) return call();
      return Promise.resolve(andThen(tool.output.load(), call)).then((result) =>
        this.#checked(tool, name, result, options),
      );
    };
    if (!era.mirrorsArguments) return attempt();
    return attempt().catch(async (error) => {
      if (hasCode(error, ErrorCode.HeaderMismatch) && (await this.#listAgain(name, options))) return attempt();
      throw error;
    });
  }

  async #checked(tool: KnownTool, name: unknown, result: Fields, options: RequestOptions): Promise<Fields> {
    if (!(await outputIssues(tool, result))) return result;
    const current = await this.#listAgain(name, options).catch(() => tool);
    const issues = await outputIssues(current, result);
    if (issues) throw invalidReply("tools/call", under("/structuredContent", issues), result);
    return result;
  }

  async #listAgain(wanted: unknown, { signal, timeout }: RequestOptions): Promise<KnownTool | undefined> {
    const list = (page: Fields): Promise<Fields> => this.#list(page, { signal, timeout, cacheMode: "refresh" });
    for await (const { name } of allPages(list, (page) => page.tools as Tool[], MAX_PAGES)) {
      if (name === wanted) return this.#byName.get(name);
    }
    this.#byName.delete(wanted);
    return undefined;
  }
}
