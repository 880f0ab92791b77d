import { spawnSync } from "node:child_process";
import { lstatSync, mkdtempSync, readdirSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { basename, join } from "node:path";
import { fileError, GeneratorError } from "../../errors.js";

/** The project's own files, as paths from `folder`: nothing in `node_modules`, ignored by git, or behind a link. */
export function findFiles(folder: string): string[] {
  try {
    readdirSync(folder);
    return (listedByGit(folder) ?? listedOutsideRepository(folder))
      .filter((path) => !path.split("/").includes("node_modules"))
      .filter((path) => lstatSync(join(folder, path), { throwIfNoEntry: false })?.isFile())
      .sort();
  } catch (error) {
    throw fileError(folder, error);
  }
}

function git(folder: string, args: string[]): string | undefined {
  // A repository's configuration can name a monitor program, which listing its files would start.
  const all = ["-c", "core.fsmonitor=false", ...args];
  const { status, stdout } = spawnSync("git", all, { cwd: folder, encoding: "utf8", maxBuffer: Infinity });
  return status === 0 ? stdout : undefined;
}

function listedByGit(folder: string, ...options: string[]): string[] | undefined {
  const listing = ["ls-files", "-z", "--cached", "--others", "--exclude-standard", "--exclude=node_modules"];
  const paths = git(folder, [...options, ...listing])?.split("\0");
  return paths && [...new Set(paths.filter(Boolean))];
}

/** A `.gitignore` counts where there is no repository too, so an empty one is lent to read it. */
function listedOutsideRepository(folder: string): string[] {
  const repository = mkdtempSync(join(tmpdir(), "mcpgen-"));
  try {
    git(repository, ["init", "--bare"]);
    const listed = listedByGit(folder, `--git-dir=${repository}`, "--work-tree=.");
    if (listed) return listed;
  } finally {
    rmSync(repository, { recursive: true, force: true });
  }
  const paths = walk(folder, "");
  if (!paths.some((path) => basename(path) === ".gitignore")) return paths;
  throw new GeneratorError(folder, "git is needed to tell which files .gitignore excludes, and could not be run");
}

function walk(folder: string, prefix: string): string[] {
  return readdirSync(join(folder, prefix), { withFileTypes: true })
    .filter(({ name }) => name !== "node_modules" && name !== ".git")
    .flatMap((entry) => (entry.isDirectory() ? walk(folder, `${prefix}${entry.name}/`) : prefix + entry.name));
}
