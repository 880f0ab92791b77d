import { add, type AddOptions } from "../add/add.js";
import { formatDiff } from "../diff/format.js";
import { printable, UsageError } from "../errors.js";
import { extensionName, isReleased } from "../load/schema-folder.js";
import { EXIT, parseArguments, wantsColour } from "./command.js";
import { printRevision, printWarning } from "./generate-command.js";

export async function run(args: string[]): Promise<number> {
  const { values, positionals } = parseArguments({
    args,
    allowPositionals: true,
    options: { revision: { type: "string" }, extension: { type: "string" }, "import-extension": { type: "string" } },
  });
  const { revision, extension } = values;
  if (positionals.length !== 1) throw new UsageError("add needs one FILE, and --revision NAME or --extension ID");
  const { diff, leftToDo } = await add({
    file: positionals[0]!,
    revision,
    extension,
    importExtension: values["import-extension"] as AddOptions["importExtension"],
    onRevision: printRevision,
    onWarning: printWarning,
  });
  if (diff) console.log(`\n${formatDiff(diff, wantsColour())}`);
  if (extension !== undefined) {
    const folder = `extensions/${extensionName(extension)}`;
    console.log(`\nAdded ${extension}: schema/${folder}/, generated into generated/${folder}/.`);
  } else
    console.log(
      `\nAdded ${revision}.${isReleased(revision!) ? "" : " Its name is no date, so it is not negotiated by default."}`,
    );
  if (leftToDo.length > 0) console.log("\nLeft to do:");
  for (const { kind, subject, advice } of leftToDo) console.log(printable(`- (${kind}) ${subject}: ${advice}`));
  return EXIT.ok;
}
