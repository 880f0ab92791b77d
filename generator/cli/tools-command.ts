import { printable, UsageError } from "../errors.js";
import type { Drift } from "../tools/fingerprints.js";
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

export async function run(all: string[]): Promise<number> {
  const end = all.includes("--") ? all.indexOf("--") : all.length;
  const [command, ...args] = all.slice(end + 1);
  const [one, many] = [{ type: "string" }, { type: "string", multiple: true }] as const;
  const { values } = parseArguments({
    args: all.slice(0, end),
    options: {
      ...{ from: one, config: one, server: one, url: one, header: many },
      ...{ out: one, include: many, exclude: many, "import-extension": one, check: { type: "boolean" } },
    },
  });
  const { out = "", header = [], check } = values;
  const [include, exclude] = [values.include, values.exclude].map((lists) =>
    lists?.flatMap((list) => list.split(",").map((name) => name.trim())),
  );
  const result = await tools({
    ...values,
    out,
    command,
    args,
    include,
    exclude,
    importExtension: values["import-extension"] as ToolsOptions["importExtension"],
    login: process.stdin.isTTY && process.stderr.isTTY,
    headers: Object.fromEntries(header.map(parseHeader)),
  });

  for (const warning of result.warnings) console.error(`mcpgen: warning: ${warning}`);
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
