import { breaks } from "../diff/change.js";
import { diff } from "../diff/diff.js";
import { formatDiff } from "../diff/format.js";
import { UsageError } from "../errors.js";
import { EXIT, parseArguments, wantsColour } from "./command.js";

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments({
    args,
    allowPositionals: true,
    options: { json: { type: "boolean" }, breaking: { type: "boolean" } },
  });
  if (positionals.length !== 2)
    throw new UsageError("diff needs two revisions, schema files or tool lists: OLD and NEW");
  const result = await diff({ from: positionals[0]!, to: positionals[1]! });
  console.log(values.json ? JSON.stringify(result, null, 2) : formatDiff(result, wantsColour()));
  return values.breaking && result.changes.some(breaks) ? EXIT.failed : EXIT.ok;
}
