import { add } from "../add/add.js";
import { formatDiff } from "../diff/format.js";
import { printable, UsageError } from "../errors.js";
import { isReleased } from "../load/schema-folder.js";
import { EXIT, parseArguments, wantsColour } from "./command.js";
import { printRevision } from "./generate-command.js";

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments({
    args,
    allowPositionals: true,
    options: { revision: { type: "string" } },
  });
  const { revision } = values;
  if (positionals.length !== 1 || revision === undefined)
    throw new UsageError("add needs one FILE and --revision NAME");
  const { diff, leftToDo } = await add({ file: positionals[0]!, revision, onRevision: printRevision });
  if (diff) console.log(`\n${formatDiff(diff, wantsColour())}`);
  console.log(
    `\nAdded ${revision}.${isReleased(revision) ? "" : " Its name is no date, so it is not negotiated by default."}`,
  );
  if (leftToDo.length > 0) console.log("\nLeft to do:");
  for (const { kind, subject, advice } of leftToDo) console.log(printable(`- (${kind}) ${subject}: ${advice}`));
  return EXIT.ok;
}
