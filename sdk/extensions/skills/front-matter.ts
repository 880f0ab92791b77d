// https://agentskills.io/specification
import { parse } from "yaml";
import type { Skill } from "../../../generated/extensions/skills/index.js";
import { messageOf } from "../../../runtime/errors.js";
import { isObject } from "../../../runtime/validate/guards.js";
import type { Fields } from "../../revisions/types.js";
import { readableText } from "./content.js";

/** YAML is slow to parse, and a client parses what any server sends. */
const MAX_LENGTH = 64 * 1024;
const NAME = /^[a-z\d]+(-[a-z\d]+)*$/;
const LONGEST = { name: 64, description: 1024 };

/** The front matter of a `SKILL.md`, as JSON. */
export function frontMatterOf(bytes: Uint8Array): Fields {
  const text = readableText(bytes)?.replace(/\r\n?/g, "\n");
  if (text === undefined) throw new Error("it is not text in UTF-8; save it as that");
  if (!/^---[ \t]*\n/.test(text)) throw new Error('its first line must be "---", which opens the front matter');
  const end = text.search(/\n---[ \t]*(\n|$)/);
  if (end < 0) throw new Error('no line "---" closes its front matter');
  if (end > MAX_LENGTH) throw new Error(`its front matter has more than ${MAX_LENGTH} characters`);
  // The opening line is YAML too, and keeps the line numbers in errors right.
  const fields = jsonFrom(text.slice(0, end + 1));
  if (!isObject(fields)) throw new Error("its front matter must be a mapping with a name and a description");
  return fields;
}

function jsonFrom(yaml: string): unknown {
  try {
    return JSON.parse(JSON.stringify(parse(yaml, { logLevel: "error", resolveKnownTags: false })));
  } catch (cause) {
    throw new Error(`its front matter cannot be read: ${messageOf(cause).replace(/:?\n[^]*/, "")}`, { cause });
  }
}

/** Throws unless this may be the front matter of a skill in a folder of that name. */
export function assertDescribes(fields: Fields, folderName: string): asserts fields is Skill["frontmatter"] {
  for (const [key, longest] of Object.entries(LONGEST)) {
    const value = fields[key];
    if (typeof value !== "string" || value.trim() === "") throw new Error(`its front matter needs a ${key}, as text`);
    if ([...value].length > longest) throw new Error(`its ${key} has more than ${longest} characters`);
  }
  const name = JSON.stringify(fields.name);
  if (!NAME.test(fields.name as string))
    throw new Error(`its name ${name} must be of a-z and 0-9, with single hyphens between them`);
  if (fields.name !== folderName)
    throw new Error(`its name ${name} must be that of its folder, ${JSON.stringify(folderName)}`);
}
