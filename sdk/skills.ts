export {
  getSkill,
  iterateSkills,
  readSkillFile,
  skillClient,
  type ReadSkillOptions,
  type SkillFile,
} from "./extensions/skills/client.js";
export type { SkillFiles } from "./extensions/skills/layout.js";
export { skillServer, type SkillServer, type SkillServerOptions } from "./extensions/skills/server.js";
