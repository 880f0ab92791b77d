import type { SkillFiles } from "../../extensions/skills/layout.js";

/**
 * Reads the skills in a folder, at any depth, for `skillServer`. The folder may be a skill itself. Names that begin with
 * a dot are passed over, and a link is followed only if it stays inside the folder.
 */
export async function readSkillFolder(folder: string | URL): Promise<SkillFiles> {
  // Other users of mcpgen/node do not load it.
  return (await import("./walk.js")).filesIn(folder);
}
