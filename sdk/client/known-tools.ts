import type { Tool } from "../../generated/revisions.js";
import { messageOf, SdkError, SdkErrorCode } from "../../runtime/errors.js";
import { under } from "../../runtime/validate/issues.js";
import { andThen, type MaybePromise } from "../../runtime/async/maybe-promise.js";
import { encodeHeaders, headerParamsOf, paramHeaders, type HeaderParams } from "../http/headers.js";
import type { PreparedSchema } from "../schema/index.js";
import { prepareJsonSchema } from "../schema/json-schema.js";
import { invalidReply } from "../pipeline/checks.js";
import type { Fields } from "../revisions/types.js";
import type { Client } from "./client.js";

export interface KnownTool {
  output: PreparedSchema | undefined;
  headers: HeaderParams | undefined;
  /** The output schema as JSON, so that listing again does not compile it again. */
  outputText: string | undefined;
}

/** What `tools/list` has told a client that its calls need. */
export class KnownTools {
  readonly #client: Client;
  readonly #byName = new Map<string, KnownTool>();

  constructor(client: Client) {
    this.#client = client;
  }

  find(name: unknown): KnownTool | undefined {
    return this.#byName.get(name as string);
  }

  forget(): void {
    this.#byName.clear();
  }

  /** Gives the page without the tools whose header annotations are invalid, where arguments are mirrored in headers. */
  learn(page: Fields, mirrors: boolean): Fields {
    const tools = (page.tools as Tool[]).filter(({ name, inputSchema, outputSchema }) => {
      try {
        const headers = mirrors ? headerParamsOf(inputSchema) : undefined;
        const outputText = outputSchema && JSON.stringify(outputSchema);
        const known = this.#byName.get(name);
        const output =
          known && known.outputText === outputText
            ? known.output
            : outputSchema && prepareJsonSchema(outputSchema, this.#client.options.jsonSchemaValidator);
        return this.#byName.set(name, { output, outputText, headers });
      } catch (cause) {
        const message = `The tool ${JSON.stringify(name)} was left out: ${messageOf(cause)}`;
        this.#client.report(new SdkError(SdkErrorCode.InvalidSchema, message, { cause }));
        return false;
      }
    });
    return { ...page, tools };
  }
}

export function headersFor(tool: KnownTool | undefined, args: unknown): Record<string, string> | undefined {
  return tool?.headers && encodeHeaders(paramHeaders(tool.headers, args));
}

export function checkOutput(output: PreparedSchema, result: Fields): MaybePromise<Fields> {
  // A task stands in for the result, which comes later.
  if (result.isError || result.content === undefined) return result;
  const { structuredContent } = result;
  const missing = { ok: false, issues: [{ path: "", message: "is required by the tool's outputSchema" }] } as const;
  return andThen(structuredContent === undefined ? (missing as never) : output.check(structuredContent), (checked) => {
    if (checked.ok) return result;
    throw invalidReply("tools/call", under("/structuredContent", checked.issues), result);
  });
}
