import type { ImportExtension } from "../emit/render.js";
import type { Part } from "../emit/revision-files.js";
import { UsageError } from "../errors.js";
import { plan, type GenerateOptions, type RevisionReport } from "../generate-options.js";
import { generate } from "../generate.js";
import { changesToInputs } from "../watch.js";
import { EXIT, parseArguments, reportFailure } from "./command.js";

export function printRevision({ revision, definitions, methods, milliseconds }: RevisionReport): void {
  console.log(`${revision}: ${definitions} definitions, ${methods} methods, ${milliseconds} ms`);
}

export function printWarning(message: string): void {
  console.error(`mcpgen: warning: ${message}`);
}

async function generateOnce(options: GenerateOptions): Promise<number> {
  const { changed } = await generate(options);
  if (options.check && changed.length > 0) {
    console.error(["Stale; run mcpgen generate to update:", ...changed].join("\n  "));
    return EXIT.failed;
  }
  console.log(changed.length === 0 ? "Up to date." : `Updated ${changed.length} file${changed.length > 1 ? "s" : ""}.`);
  return EXIT.ok;
}

export async function run(args: string[]): Promise<number> {
  const { values } = parseArguments({
    args,
    options: {
      revision: { type: "string", multiple: true },
      extension: { type: "string", multiple: true },
      "import-extension": { type: "string" },
      schema: { type: "string" },
      out: { type: "string" },
      only: { type: "string", multiple: true },
      "no-errata": { type: "boolean" },
      check: { type: "boolean" },
      watch: { type: "boolean" },
    },
  });
  const options: GenerateOptions = {
    revisions: values.revision,
    extensions: values.extension,
    importExtension: values["import-extension"] as ImportExtension | undefined,
    schema: values.schema,
    out: values.out,
    only: values.only?.flatMap((list) => list.split(",").map((part) => part.trim() as Part)),
    errata: !values["no-errata"],
    check: values.check,
    onRevision: printRevision,
    onWarning: printWarning,
  };
  if (!values.watch) return generateOnce(options);

  if (values.check) throw new UsageError("--check and --watch cannot be combined");
  // Wrong usage ends the command now; a fault in a file is reported and then watched like any other state.
  plan(options);
  const changes = changesToInputs(options);
  while (!(await changes.next()).done) {
    await generateOnce(options).catch(reportFailure);
    console.log("Watching for changes.");
  }
  return EXIT.ok;
}
