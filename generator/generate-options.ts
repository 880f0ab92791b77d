import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, resolve } from "node:path";
import { PARTS, type Part } from "./emit/revision-files.js";
import { GeneratorError, UsageError } from "./errors.js";
import { checkRevisionName, displayPath, findSchemaFolder, type SchemaFolder } from "./load/schema-folder.js";
import { packageRoot } from "./package-root.js";

export interface RevisionReport {
  revision: string;
  definitions: number;
  methods: number;
  milliseconds: number;
}

export interface GenerateOptions {
  /** The revisions to generate, by default all in `schema/`. With `schema`, the one name to give it. */
  revisions?: string[];
  /** A schema file to read instead of those in `schema/`. */
  schema?: string;
  /** The output folder. Default `generated`. */
  out?: string;
  /** The parts to write. Those that they import are written too. */
  only?: Part[];
  /** Whether to apply `errata.json`. Default true. */
  errata?: boolean;
  /** Report what would change, and write nothing. */
  check?: boolean;
  /** The project folder, which `schema/` and relative paths start from. Default the working directory. */
  cwd?: string;
  /** Called as each revision has been emitted. */
  onRevision?: (report: RevisionReport) => void;
}

/** The options, checked and with their defaults. */
export interface Plan {
  folder: SchemaFolder;
  /** The schema file of each revision to generate. */
  sources: Map<string, string>;
  out: string;
  parts: Part[];
  /** The output is the package's own, so it imports the runtime instead of copying it. */
  linked: boolean;
  /** The output mirrors the project's `schema/`, so a revision that has left the one leaves the other. */
  mirrors: boolean;
}

export function plan(options: GenerateOptions): Plan {
  const { cwd = process.cwd(), only = [...PARTS] } = options;
  const unknownPart = only.find((part) => !PARTS.includes(part));
  if (unknownPart !== undefined || only.length === 0) {
    throw new UsageError(`--only takes ${PARTS.join(", ")}; not ${JSON.stringify(unknownPart ?? "")}`);
  }
  if (options.out === "") throw new UsageError("--out needs a folder");
  const folder = findSchemaFolder(cwd);
  const sources = chooseSources(options, folder, cwd);
  for (const revision of sources.keys()) checkRevisionName(revision);
  const out = resolve(cwd, options.out ?? "generated");
  const parent = dirname(out);
  return {
    folder,
    sources,
    out,
    parts: PARTS.slice(0, Math.max(...only.map((part) => PARTS.indexOf(part))) + 1),
    linked: basename(out) === "generated" && existsSync(parent) && realpathSync(parent) === realpathSync(packageRoot),
    mirrors:
      options.out === undefined &&
      options.schema === undefined &&
      !options.revisions?.length &&
      folder.path === resolve(cwd, "schema"),
  };
}

function chooseSources(options: GenerateOptions, folder: SchemaFolder, cwd: string): Map<string, string> {
  const { schema, revisions = [] } = options;
  if (schema !== undefined) {
    if (revisions.length !== 1) throw new UsageError("--schema needs exactly one --revision NAME");
    return new Map([[revisions[0]!, displayPath(resolve(cwd, schema))]]);
  }
  if (folder.revisions.size === 0)
    throw new GeneratorError(displayPath(folder.path), "there is no <revision>/schema.json");
  for (const revision of revisions) {
    checkRevisionName(revision);
    if (folder.revisions.has(revision)) continue;
    const known = [...folder.revisions.keys()].join(", ");
    throw new GeneratorError(displayPath(folder.path), `there is no revision ${revision}; it has ${known}`);
  }
  return new Map([...folder.revisions].filter(([revision]) => revisions.length === 0 || revisions.includes(revision)));
}
