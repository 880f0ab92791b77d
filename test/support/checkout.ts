import { cpSync, existsSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { root, scratch } from "./files.js";

const NEEDED = ".gitignore .npmrc LICENSE README.md package.json package-lock.json tsconfig.json tsconfig.build.json";
const FOLDERS = "generated generator runtime schema scripts sdk templates";

/** A scratch copy of what builds the package, with the installed dependencies linked in unless `bare`. */
export function copyOfCheckout({ bare = false } = {}) {
  const folder = scratch();
  for (const path of `${NEEDED} ${FOLDERS}`.split(" ").filter((path) => existsSync(join(root, path)))) {
    cpSync(join(root, path), join(folder, path), { recursive: true });
  }
  if (!bare) symlinkSync(join(root, "node_modules"), join(folder, "node_modules"), "junction");
  return folder;
}
