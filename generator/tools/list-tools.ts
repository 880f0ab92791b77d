import { resolve } from "node:path";
import { hasCode, messageOf, SdkErrorCode } from "../../runtime/errors.js";
import { StdioClientTransport } from "../../runtime/transport/node/stdio-client-transport.js";
import { Client, StreamableHTTPClientTransport } from "../../sdk/client.js";
import { allPages } from "../../sdk/client/pages.js";
import { GeneratorError, UsageError } from "../errors.js";
import { isJsonObject, type JsonObject } from "../json.js";
import { readJson } from "../load/read-json.js";
import { displayPath } from "../load/schema-folder.js";
import { packageVersion } from "../package-root.js";

const MAX_PAGES = 10_000;

/** Exactly one of `from`, `url` and `command` says where the tools come from. */
export interface ToolSource {
  /** A saved `tools/list`: its result, its whole response, a list of those pages, or the bare list of tools. */
  from?: string;
  url?: string | URL;
  /** Sent with each request to `url`. */
  headers?: Record<string, string>;
  /** A program that serves stdio. It inherits this process's environment. */
  command?: string;
  args?: string[];
  /** Where relative paths start from, and where `command` runs. Default the working directory. */
  cwd?: string;
}

/** Nothing about it is trusted but that it has a name. */
export type ListedTool = JsonObject & { name: string };

type Warn = (warning: string) => void;
type Page = { tools: unknown[]; nextCursor?: string };

export function checkSource({ from, url, command, headers = {} }: ToolSource): void {
  if ([from, url, command].filter((one) => one !== undefined).length !== 1) {
    throw new UsageError("tools needs exactly one of --from FILE, --url URL and -- COMMAND");
  }
  if (url !== undefined && !(/^https?:\/\//i.test(String(url)) && URL.canParse(String(url))))
    throw new UsageError("--url needs an http or https URL");
  if (url === undefined && Object.keys(headers).length > 0) throw new UsageError("--header needs --url");
}

export async function listTools(source: ToolSource, warn: Warn): Promise<{ origin: string; tools: ListedTool[] }> {
  const { from, url, command, cwd = process.cwd() } = source;
  // A URL's query and credentials may be secret.
  const origin =
    from !== undefined ? displayPath(resolve(cwd, from)) : (command ?? new URL(url!).origin + new URL(url!).pathname);
  const listed = from !== undefined ? await readSaved(origin, warn) : await askServer(source, origin, warn);
  const byName = new Map<string, ListedTool>();
  for (const [index, tool] of listed.entries()) {
    if (!isJsonObject(tool) || typeof tool.name !== "string")
      throw new GeneratorError(origin, `tool number ${index + 1} has no name`);
    if (byName.has(tool.name))
      warn(`the tool ${JSON.stringify(tool.name)} is listed more than once; the first is used`);
    else byName.set(tool.name, tool as ListedTool);
  }
  return { origin, tools: [...byName.values()] };
}

function pageIn(value: unknown): Page | undefined {
  const result = isJsonObject(value) ? (value.result ?? value) : undefined;
  if (!isJsonObject(result) || !Array.isArray(result.tools)) return undefined;
  return { tools: result.tools, nextCursor: typeof result.nextCursor === "string" ? result.nextCursor : undefined };
}

async function readSaved(file: string, warn: Warn): Promise<unknown[]> {
  const saved = await readJson(file);
  const pages = [saved].flat().map(pageIn);
  if (Array.isArray(saved) && !pages.some(Boolean)) return saved as unknown[];
  if (!pages.every((page) => page !== undefined))
    throw new GeneratorError(file, 'not a tools/list result: it has no "tools" array');
  if (pages.at(-1)!.nextCursor !== undefined)
    warn(`${file} has a nextCursor, so the server has more tools than it holds`);
  return pages.flatMap(({ tools }) => tools);
}

async function askServer(
  { url, headers, command, args, cwd }: ToolSource,
  origin: string,
  warn: Warn,
): Promise<unknown[]> {
  const client = new Client({ name: "mcpgen", version: packageVersion() });
  client.onerror = (error) => warn(error.message);
  let pages = 0;
  const list = (params: { cursor?: string }): Promise<Page> => {
    if (++pages > MAX_PAGES) throw new Error(`the list has more than the limit of ${MAX_PAGES} pages`);
    return client.listTools(params).catch((error) => {
      // One malformed tool must not cost the others their types.
      const page = hasCode(error, SdkErrorCode.InvalidResult) && pageIn(error.data);
      if (!page) throw error;
      return page;
    });
  };
  try {
    await client.connect(
      url === undefined
        ? new StdioClientTransport({ command: command!, args, cwd, env: process.env, stderr: "ignore" })
        : new StreamableHTTPClientTransport(url, { headers }),
    );
    const tools: unknown[] = [];
    for await (const tool of allPages(list, (page) => page.tools)) tools.push(tool);
    return tools;
  } catch (error) {
    throw new GeneratorError(origin, messageOf(error));
  } finally {
    await client.close();
  }
}
