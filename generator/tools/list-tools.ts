import { resolve } from "node:path";
import { GeneratorError, UsageError } from "../errors.js";
import { readText } from "../load/read-json.js";
import { displayPath } from "../load/schema-folder.js";
import { decode } from "../validate/read/decode.js";
import { askServer, isHttpUrl, type ServerAddress } from "./ask-server.js";
import { readHostConfig } from "./host-config.js";
import { distinctTools, toolsInText, type ListedTool } from "./saved-list.js";

const MAX_INPUT_CHARS = 16 * 1024 * 1024;

/** Exactly one of `from`, `config`, `url` and `command` says where the tools come from. */
export interface ToolSource {
  /**
   * A saved `tools/list`: its result, its whole response, a list of those pages, the bare list of tools, or a trace
   * that holds one. "-" is standard input.
   */
  from?: string;
  /** A host's `mcp.json`. */
  config?: string;
  /** Which of the servers in `config`, if it has several. */
  server?: string;
  url?: string | URL;
  /** Sent with each request to a server over HTTP. */
  headers?: Record<string, string>;
  /** Log in through the browser if that server asks for it. */
  login?: boolean;
  /** A program that serves stdio. It inherits this process's environment. */
  command?: string;
  args?: string[];
  /** Where relative paths start from, and where `command` runs. Default the working directory. */
  cwd?: string;
}

export function checkSource({ from, config, server, url, command, headers = {} }: ToolSource): void {
  if ([from, config, url, command].filter((one) => one !== undefined).length !== 1) {
    throw new UsageError("tools needs exactly one of --from FILE, --config FILE, --url URL and -- COMMAND");
  }
  if (url !== undefined && !isHttpUrl(url)) throw new UsageError("--url needs an http or https URL");
  if (server !== undefined && config === undefined) throw new UsageError("--server needs --config");
  if ((url ?? config) === undefined && Object.keys(headers).length > 0) throw new UsageError("--header needs --url");
}

async function readStandardInput(): Promise<string> {
  let text = "";
  for await (const chunk of decode(process.stdin, "stdin")) {
    if ((text += chunk).length > MAX_INPUT_CHARS)
      throw new GeneratorError("stdin", "it is larger than the limit of 16 MiB");
  }
  return text;
}

async function addressOf(source: ToolSource, cwd: string): Promise<ServerAddress> {
  const { config, server, url, headers = {}, login, command, args } = source;
  // A URL's query and credentials may be secret.
  if (url !== undefined) return { origin: new URL(url).origin + new URL(url).pathname, url, headers, login };
  if (config === undefined) return { origin: command!, command, args, cwd };
  const address = await readHostConfig(displayPath(resolve(cwd, config)), server, cwd);
  if (!address.url && Object.keys(headers).length > 0) throw new UsageError("--header needs a server that has a URL");
  const both = [...Object.entries(address.headers ?? {}), ...Object.entries(headers)];
  return { ...address, login, headers: Object.fromEntries(both.map(([name, value]) => [name.toLowerCase(), value])) };
}

export async function listTools(
  source: ToolSource,
  warn: (warning: string) => void,
): Promise<{ origin: string; tools: ListedTool[] }> {
  const { from, cwd = process.cwd() } = source;
  if (from === undefined) {
    const address = await addressOf(source, cwd);
    return { origin: address.origin, tools: distinctTools(await askServer(address, warn), address.origin, warn) };
  }
  const origin = from === "-" ? "stdin" : displayPath(resolve(cwd, from));
  const text = await (from === "-" ? readStandardInput() : readText(origin));
  return { origin, tools: distinctTools(await toolsInText(text, origin, warn), origin, warn) };
}
