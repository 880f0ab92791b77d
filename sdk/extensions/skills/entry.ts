import type { Skill } from "../../../generated/extensions/skills/index.js";
import { SKILL_MD } from "./layout.js";

function decoded(path: string): string {
  try {
    return decodeURIComponent(path);
  } catch {
    return path;
  }
}

/** The URI of the skill's folder, with a final slash. */
const rootOf = ({ uri }: Skill): string => uri.slice(0, -SKILL_MD.length);

function isInside(uri: string, root: string): boolean {
  return uri.startsWith(root) && !/(^|[\\/])\.{0,2}([\\/]|$)/.test(decoded(uri.slice(root.length)));
}

/** Why a host must not load a skill with this entry, if that is so. */
export function faultOf(skill: Skill): string | undefined {
  const { uri, frontmatter, resources } = skill;
  if (!decoded(uri).endsWith(`/${frontmatter.name}/${SKILL_MD}`) || !uri.endsWith(`/${SKILL_MD}`))
    return `its URI must end in its name, ${JSON.stringify(frontmatter.name)}, and ${SKILL_MD}`;
  if (resources === "dynamic") return undefined;
  const uris = resources.map((file) => file.uri);
  if (!uris.includes(uri)) return `its entry does not list its ${SKILL_MD}`;
  if (new Set(uris).size < uris.length) return "its entry lists a file twice";
  const stray = uris.find((one) => !isInside(one, rootOf(skill)));
  return stray === undefined ? undefined : `its entry lists ${JSON.stringify(stray)}, which is outside its folder`;
}

/** The URI that a URI, or a path from the skill's folder, stands for. One that is no file of the skill has none. */
export function locate(skill: Skill, reference: string): string | undefined {
  const root = rootOf(skill);
  const segments: string[] = [];
  for (const segment of (reference.startsWith(root) ? decoded(reference.slice(root.length)) : reference).split("/")) {
    if (segment === ".." && segments.pop() === undefined) return undefined;
    if (segment !== ".." && segment !== ".") segments.push(segment);
  }
  const path = segments.join("/");
  // Servers differ in which characters they escape.
  if (skill.resources !== "dynamic")
    return skill.resources.find(({ uri }) => decoded(uri.slice(root.length)) === path)?.uri;
  const uri = root + segments.map(encodeURIComponent).join("/");
  return isInside(uri, root) ? uri : undefined;
}
