import { readFileSync } from "node:fs";
import { join, posix } from "node:path";
import { compareText } from "../json.js";
import { isReleased } from "../load/schema-folder.js";
import { packageRoot } from "../package-root.js";
import { literal, objectKey } from "./printer.js";
import { header, render, type Files } from "./render.js";

export interface ListedRevision {
  name: string;
  hasMethods: boolean;
}

interface Ordered<Revision> {
  newestFirst: Revision[];
  spoken: { version: string; revision: Revision }[];
}

const RELATIVE_IMPORT = /from "(\.[^"]+)\.js";$/gm;

/** The runtime's sources that generated code can reach, by their path under the package. */
export function runtimeSources(): Files {
  const sources: Files = new Map([["runtime/codegen.ts", ""]]);
  for (const path of sources.keys()) {
    const text = readFileSync(join(packageRoot, path), "utf8").replaceAll("\r\n", "\n");
    sources.set(path, text);
    const imported = [...text.matchAll(RELATIVE_IMPORT)].map(([, target]) => posix.join(path, "..", `${target}.ts`));
    for (const next of imported) if (!sources.has(next)) sources.set(next, "");
  }
  return sources;
}

/**
 * Modules import `../runtime.js`, so their code is the same everywhere. That file leads to the package's own
 * runtime when `linked`, and otherwise to a copy.
 */
export async function emitRuntime(linked: boolean, withExtensionsFolder: boolean, suffix: string): Promise<Files> {
  const source = "its runtime";
  const leadTo = (path: string): Promise<string> => render("runtime", { path }, source, suffix);
  const files: Files = new Map([["runtime.ts", await leadTo(`${linked ? ".." : "."}/runtime/codegen`)]]);
  if (withExtensionsFolder) files.set("extensions/runtime.ts", await leadTo("../runtime"));
  for (const [path, text] of linked ? [] : runtimeSources()) {
    files.set(path, `${header(source)}\n${text.replace(RELATIVE_IMPORT, `from "$1${suffix}";`)}`);
  }
  return files;
}

/** The revisions in the order in which they are preferred, and each protocol version with the revision it is spoken as. */
export function inOrder<Listed extends { name: string }>(
  revisions: Listed[],
  aliases: Record<string, string>,
): Ordered<Listed & { identifier: string }> {
  const newestFirst = revisions
    .toSorted((a, b) => Number(isReleased(b.name)) - Number(isReleased(a.name)) || compareText(b.name, a.name))
    .map((revision) => ({ ...revision, identifier: `r${revision.name.replace(/\W/g, "_")}` }));
  const spoken = [
    ...newestFirst.map((revision) => ({ version: revision.name, revision })),
    ...Object.entries(aliases)
      .sort(([a], [b]) => compareText(b, a))
      .flatMap(([version, target]) => {
        const revision = newestFirst.find(({ name }) => name === target);
        return revision && !newestFirst.some(({ name }) => name === version) ? [{ version, revision }] : [];
      }),
  ];

  return { newestFirst, spoken };
}

/** The list of revisions, and where they have method tables, the table of those. */
export async function emitRevisionList(
  revisions: ListedRevision[],
  aliases: Record<string, string>,
  suffix: string,
): Promise<Files> {
  if (revisions.length === 0) return new Map();
  const { newestFirst, spoken } = inOrder(revisions, aliases);
  const source = "the list of MCP revisions";
  const supported = spoken.filter(({ revision }) => isReleased(revision.name)).map(({ version }) => literal(version));
  const files: Files = new Map([
    ["revisions.ts", await render("revisions", { latest: newestFirst[0]!.name, supported }, source, suffix)],
  ]);
  const withMethods = newestFirst.filter(({ hasMethods }) => hasMethods);
  if (withMethods.length === 0) return files;
  const versions = spoken
    .filter(({ revision }) => revision.hasMethods)
    .map(({ version, revision }) => ({ key: objectKey(version), identifier: revision.identifier }));
  return files.set("protocols.ts", await render("protocols", { revisions: withMethods, versions }, source, suffix));
}
