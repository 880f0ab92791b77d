import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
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

/** The runtime's sources, less those for Node, by their path under the package. */
export function runtimeSources(): Files {
  const folder = join(packageRoot, "runtime");
  const names = readdirSync(folder, { recursive: true, encoding: "utf8" })
    .map((name) => name.replaceAll("\\", "/"))
    .filter((name) => name.endsWith(".ts") && !name.includes("/node/"));
  const read = (name: string): string => readFileSync(join(folder, name), "utf8").replaceAll("\r\n", "\n");
  return new Map(names.sort(compareText).map((name) => [`runtime/${name}`, read(name)]));
}

/**
 * Revisions import `../runtime.js`, so their code is the same everywhere. That file leads to the package's own
 * runtime when `linked`, and otherwise to a copy.
 */
export async function emitRuntime(linked: boolean): Promise<Files> {
  const source = "its runtime";
  const copies = linked
    ? []
    : [...runtimeSources()].map(([path, text]) => [path, `${header(source)}\n${text}`] as const);
  return new Map([["runtime.ts", await render("runtime", { folder: linked ? ".." : "." }, source)], ...copies]);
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
export async function emitRevisionList(revisions: ListedRevision[], aliases: Record<string, string>): Promise<Files> {
  const { newestFirst, spoken } = inOrder(revisions, aliases);
  const source = "the list of MCP revisions";
  const supported = spoken.filter(({ revision }) => isReleased(revision.name)).map(({ version }) => literal(version));
  const files: Files = new Map([
    ["revisions.ts", await render("revisions", { latest: newestFirst[0]!.name, supported }, source)],
  ]);
  const withMethods = newestFirst.filter(({ hasMethods }) => hasMethods);
  if (withMethods.length === 0) return files;
  const versions = spoken
    .filter(({ revision }) => revision.hasMethods)
    .map(({ version, revision }) => ({ key: objectKey(version), identifier: revision.identifier }));
  return files.set("protocols.ts", await render("protocols", { revisions: withMethods, versions }, source));
}
