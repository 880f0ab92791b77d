// https://github.com/modelcontextprotocol/ext-skills/blob/main/specification/stable/skills.mdx
export const SKILL_MD = "SKILL.md";

const MAX_FILES = 512;
const MAX_BYTES = 16 * 1024 * 1024;

/**
 * Files by path, as in `refunds/SKILL.md`. Each folder with a `SKILL.md` is a skill. An `Error` stands for a file that
 * could not be had, and says why.
 */
export type SkillFiles = Readonly<Record<string, string | Uint8Array | Error>>;

/** The folders around a path, the nearest first. */
export function foldersOf(path: string): string[] {
  return [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index)).reverse();
}

/** The files of each skill, by its folder. Those of a nested skill belong to the skills around it too. */
export function groupBySkill<File extends { path: string }>(files: readonly File[]): Map<string, File[]> {
  const heads = files.filter(({ path }) => path.endsWith(`/${SKILL_MD}`));
  const skills = new Map(heads.map(({ path }) => [foldersOf(path)[0]!, [] as File[]]));
  for (const file of files) for (const folder of foldersOf(file.path)) skills.get(folder)?.push(file);
  return skills;
}

/** Why a host need not accept a skill of these files, if that is so. */
export function excessOf(files: readonly { size: number }[]): string | undefined {
  if (files.length > MAX_FILES) return `the skill has ${files.length} files, and the limit is ${MAX_FILES}`;
  const bytes = files.reduce((sum, { size }) => sum + size, 0);
  return bytes > MAX_BYTES ? `the skill has ${bytes} bytes, and the limit is ${MAX_BYTES}` : undefined;
}
