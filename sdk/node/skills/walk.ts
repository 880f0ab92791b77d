import { constants, readdir, readFile, realpath, stat } from "node:fs/promises";
import { basename, isAbsolute, join, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { messageOf, toError } from "../../../runtime/errors.js";
import { excessOf, groupBySkill, SKILL_MD, type SkillFiles } from "../../extensions/skills/layout.js";

interface Found {
  /** As it is served. */
  path: string;
  /** On disk, with no link in it. */
  real: string;
  size: number;
}

type Files = Map<string, Uint8Array | Error>;

/** Not `..data` and its like, through which Kubernetes links each file of a volume. */
const HIDDEN = /(^|[\\/])\.[^.]/;

function isInside(root: string, real: string): boolean {
  const path = relative(root, real);
  return path.split(sep)[0] !== ".." && !isAbsolute(path);
}

/** `trail` has the real paths of the folders that led here, from the root on. What is refused is put in `files`. */
async function* walk(trail: string[], prefix: string, files: Files): AsyncGenerator<Found> {
  const folder = trail.at(-1)!;
  for (const name of await readdir(folder)) {
    if (name.startsWith(".")) continue;
    const path = prefix + name;
    try {
      const real = await realpath(join(folder, name));
      if (!isInside(trail[0]!, real)) throw new Error("it is a link that leaves the folder of skills");
      if (HIDDEN.test(relative(trail[0]!, real))) throw new Error("it is a link to a hidden file or folder");
      if (trail.includes(real)) throw new Error("it is a link to a folder around it");
      const stats = await stat(real);
      if (stats.isDirectory()) yield* walk([...trail, real], `${path}/`, files);
      else if (stats.isFile()) yield { path, real, size: stats.size };
      else throw new Error("it is neither a file nor a folder");
    } catch (error) {
      files.set(path, toError(error));
    }
  }
}

/** A link may have been put on its path since the walk. */
async function contentOf({ real }: Found): Promise<Uint8Array> {
  const bytes = await readFile(real, { flag: constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK });
  if ((await realpath(real)) !== real) throw new Error("it was moved while it was read");
  return bytes;
}

export async function filesIn(folder: string | URL): Promise<SkillFiles> {
  const given = resolve(folder instanceof URL ? fileURLToPath(folder) : folder);
  const files: Files = new Map();
  const found: Found[] = [];
  try {
    const root = await realpath(given);
    const prefix = (await readdir(root)).includes(SKILL_MD) ? `${basename(given)}/` : "";
    for await (const file of walk([root], prefix, files)) found.push(file);
  } catch (cause) {
    throw new Error(`Cannot read the skills in ${given}: ${messageOf(cause)}`, { cause });
  }
  // Only the files of skills are read, and none of a skill that is too large.
  const skills = groupBySkill(found);
  for (const [skill, own] of skills) {
    const excess = excessOf(own);
    if (excess) files.set(`${skill}/${SKILL_MD}`, new Error(excess));
    else for (const file of own) if (!files.has(file.path)) files.set(file.path, await contentOf(file).catch(toError));
  }
  const members = new Set([...skills.values()].flat());
  for (const { path } of found.filter((file) => !members.has(file)))
    if (/(^|\/)skill\.md(\.txt)?$/i.test(path)) files.set(path, new Error(`it must be named ${SKILL_MD}`));
  return Object.fromEntries(files);
}
