import { McpServer } from "mcpgen/server";
import { iterateSkills, skillClient, skillServer } from "mcpgen/skills";
import { connect, info } from "../support/peers.js";

export const skillMd = (name, more = "") => `---\nname: ${name}\ndescription: About ${name}\n${more}---\n# Café\n`;

export async function all(items) {
  const list = [];
  for await (const item of items) list.push(item);
  return list;
}

export const connectWithSkills = (server, options = {}) => connect(server, { extensions: [skillClient()], ...options });

/** A server of these files, a client of it, the entries that it lists, and the messages about what it left out. */
export async function offering(files, { pageSize, via, version, ...options } = {}) {
  const problems = [];
  const skills = skillServer(files, { pageSize, onerror: ({ message }) => problems.push(message) });
  const server = new McpServer(info, { extensions: [skills], ...options });
  const client = await connectWithSkills(server, { via, version });
  const entries = version ? [] : await all(iterateSkills(client));
  return { skills, server, client, entries, names: entries.map(({ frontmatter }) => frontmatter.name), problems };
}
