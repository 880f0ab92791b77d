import { join } from "node:path";
import { root, scratch } from "./files.js";
import { start } from "./processes.js";
import { eventually } from "./raw.js";

export const example = (name, ...args) => ["--import", "tsx", join(root, "examples", `${name}.ts`), ...args];

export const notesOverStdio = (files) => ({
  command: process.execPath,
  args: example("notes-server", scratch(files)),
  cwd: root,
});

export async function notesOverHttp(files) {
  const server = start(process.execPath, example("notes-server", scratch(files), "0"));
  return eventually(() => new URL(/http:.*/.exec(server.stdout)[0]));
}
