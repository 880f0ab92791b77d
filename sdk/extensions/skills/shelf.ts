import type { Resource, Skill } from "../../../generated/extensions/skills/index.js";
import { messageOf } from "../../../runtime/errors.js";
import { digestOf, exactText, mimeTypeOf, readableText } from "./content.js";
import { assertDescribes, frontMatterOf } from "./front-matter.js";
import { excessOf, foldersOf, groupBySkill, SKILL_MD, type SkillFiles } from "./layout.js";

interface File {
  readonly path: string;
  readonly bytes: Uint8Array<ArrayBuffer>;
  readonly size: number;
  readonly listing: Resource;
}

/** All that a server offers at one time, by URI. A request only ever looks a URI up here. */
export interface Shelf {
  readonly skills: Map<string, Skill>;
  readonly files: Map<string, File>;
  readonly folders: Map<string, Map<string, Resource>>;
}

/** Escapes no more than it must, since hosts look a relative link up among these URIs. */
const uriOf = (path: string): string =>
  `skill://${encodeURI(path).replace(/[?#]|(?<=^[^/]*)[:@]/g, encodeURIComponent)}`;
const nameOf = (path: string): string => path.slice(path.lastIndexOf("/") + 1);

function fileFrom(path: string, content: SkillFiles[string]): File {
  if (content instanceof Error) throw content;
  if (typeof content !== "string" && !(content instanceof Uint8Array))
    throw new Error("its content must be a string or a Uint8Array");
  if (!path.includes("/") || /\\|(^|\/)\.{0,2}(\/|$)/.test(path))
    throw new Error(`its path must be like refunds/${SKILL_MD}, with no backslash, "." or ".."`);
  let bytes = typeof content === "string" ? new TextEncoder().encode(content) : new Uint8Array(content);
  // Hosts expect a SKILL.md as text, which UTF-16 cannot be sent as.
  const text = nameOf(path) === SKILL_MD && exactText(bytes) === undefined && readableText(bytes);
  if (text) bytes = new TextEncoder().encode(text);
  const size = bytes.length;
  const listing = { uri: uriOf(path), name: nameOf(path), mimeType: mimeTypeOf(path, bytes), size };
  return { path, bytes, size, listing };
}

async function addSkill(shelf: Shelf, folder: string, files: File[]): Promise<void> {
  const excess = excessOf(files);
  if (excess) throw new Error(excess);
  const { bytes, listing } = files.find(({ path }) => path === `${folder}/${SKILL_MD}`)!;
  const frontmatter = frontMatterOf(bytes);
  assertDescribes(frontmatter, nameOf(folder));
  const resources = await Promise.all(
    files.map(async ({ listing: { uri }, bytes, size }) => ({ uri, digest: await digestOf(bytes), size })),
  );
  Object.assign(listing, { name: frontmatter.name, description: frontmatter.description });
  shelf.skills.set(listing.uri, { uri: listing.uri, frontmatter, resources });
  for (const file of files) addFile(shelf, file);
}

function addFile({ files, folders }: Shelf, file: File): void {
  let child = file.listing;
  files.set(child.uri, file);
  for (const folder of foldersOf(file.path)) {
    const uri = uriOf(folder);
    folders.set(uri, (folders.get(uri) ?? new Map<string, Resource>()).set(child.uri, child));
    child = { uri, name: nameOf(folder), mimeType: "inode/directory" };
  }
}

/** Copies the files at once. What cannot be served is reported and left out, so this never rejects. */
export async function shelve(given: SkillFiles, report: (error: Error) => void): Promise<Shelf> {
  const leaveOut = (path: string, cause: unknown): void =>
    report(new Error(`${JSON.stringify(path)} is not served: ${messageOf(cause)}`, { cause }));
  const files: File[] = [];
  for (const path of Object.keys(given).sort()) {
    try {
      const file = fileFrom(path, given[path]!);
      if (!foldersOf(path).some((folder) => `${folder}/${SKILL_MD}` in given))
        throw new Error(`no folder around it has a ${SKILL_MD}`);
      files.push(file);
    } catch (error) {
      leaveOut(path, error);
    }
  }
  const shelf: Shelf = { skills: new Map(), files: new Map(), folders: new Map() };
  for (const [folder, own] of groupBySkill(files))
    await addSkill(shelf, folder, own).catch((error) => leaveOut(`${folder}/${SKILL_MD}`, error));
  return shelf;
}
