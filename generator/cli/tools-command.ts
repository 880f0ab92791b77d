import { printable, UsageError } from "../errors.js";
import type { Drift } from "../tools/fingerprints.js";
import { checkSource, listTools } from "../tools/list-tools.js";
import { tools, type ToolsOptions } from "../tools/tools.js";
import { EXIT, parseArguments } from "./command.js";

function parseHeader(text: string): [string, string] {
  const [, name, value] = /^([\w!#$%&'*+.^`|~-]+):([\t\x20-\x7e]*)$/.exec(text) ?? [];
  // The text is not repeated, as it may hold a secret.
  if (!name) throw new UsageError('--header takes "Name: value", in ASCII on one line');
  return [name, value!.trim()];
}

function describe({ tool, change, parts }: Drift): string {
  return printable(`  ${JSON.stringify(tool)}: ${change}${parts.length > 0 ? ` (${parts.join(", ")})` : ""}`);
}

function warn(warning: string): void {
  console.error(`mcpgen: warning: ${printable(warning)}`);
}

export async function run(all: string[]): Promise<number> {
  const end = all.includes("--") ? all.indexOf("--") : all.length;
  const [command, ...args] = all.slice(end + 1);
  const [one, many, flag] = [{ type: "string" }, { type: "string", multiple: true }, { type: "boolean" }] as const;
  const { values } = parseArguments({
    args: all.slice(0, end),
    options: {
      ...{ from: one, config: one, server: one, url: one, header: many, "client-id": one },
      ...{ out: one, include: many, exclude: many, "import-extension": one, check: flag, json: flag },
    },
  });
  const { out = "", header = [], check } = values;
  const [include, exclude] = [values.include, values.exclude].map((lists) =>
    lists?.flatMap((list) => list.split(",").map((name) => name.trim())),
  );
  const options: ToolsOptions = {
    ...values,
    out,
    command,
    args,
    include,
    exclude,
    importExtension: values["import-extension"] as ToolsOptions["importExtension"],
    clientId: values["client-id"],
    login: process.stdin.isTTY && process.stderr.isTTY,
    headers: Object.fromEntries(header.map(parseHeader)),
  };
  if (values.json) {
    if (out || check || include || exclude)
      throw new UsageError("--json takes no --out, --check, --include or --exclude");
    checkSource(options);
    console.log(JSON.stringify({ tools: (await listTools(options, warn)).tools }, null, 2));
    return EXIT.ok;
  }

  const result = await tools(options);
  result.warnings.forEach(warn);
  if (check && result.changed) {
    const causes =
      result.drift.length > 0
        ? result.drift.map(describe)
        : ["  No tool changed; the file was edited, or written by another version."];
    console.error([`${out} is stale; run this without --check to update it.`, ...causes].join("\n"));
    return EXIT.failed;
  }
  const count = `${result.tools.length} tool${result.tools.length === 1 ? "" : "s"}`;
  console.log(result.changed ? `Wrote ${out}: ${count}.` : `${out} is up to date: ${count}.`);
  return EXIT.ok;
}
