import { join, posix } from "node:path";
import { listTree, readJson, root } from "../support/files.js";

const generated = listTree(join(root, "generated"))
  .filter((path) => path.endsWith("/index.ts"))
  .map((path) => `/${posix.dirname(path)}`);

const named = Object.keys(readJson(root, "package.json").exports)
  .filter((path) => /^\.(\/\w+)?$/.test(path))
  .map((path) => path.slice(1));

/** What may follow the package's name in an import. */
export const subpaths = [...named, ...generated];
export const librarySubpaths = subpaths.filter((path) => path !== "/generator");

/** A module that imports each of these from a package. */
export const importing = (name, paths) =>
  paths.map((path, index) => `export * as entry${index} from "${name}${path}";`).join("\n");
