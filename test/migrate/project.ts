import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { migrate } from "../../generator/migrate/migrate.js";
import { readTree, root, scratch } from "../support/files.js";

export const SDK = "@modelcontextprotocol/sdk";

/** Migrates `files`, and checks that a second run changes nothing. Leftovers are "file:line,line advice". */
export async function migrated(files) {
  const dir = scratch(files);
  const { leftovers } = await migrate({ dir });
  const again = await migrate({ dir });
  expect(again.changes).toEqual([]);
  expect(again.leftovers.length > 0, "whether a second run fails too").toBe(leftovers.length > 0);
  const left = leftovers.map(({ advice, places }) => `${places[0].file}:${places.map(({ line }) => line)} ${advice}`);
  return { dir, files: readTree(dir), left };
}

export function load(dir, name) {
  symlinkSync(join(root, "node_modules"), join(dir, "node_modules"), "junction");
  return import(join(dir, name));
}

/** A module as it was written for the official SDK, and as it is after a migration that left nothing to do. */
export async function beforeAndAfter(code, name = "server.ts") {
  const { dir, files, left } = await migrated({ [name]: code });
  expect(left).toEqual([]);
  expect(files[name]).not.toContain("@modelcontextprotocol");
  return { before: await load(scratch({ [name]: code }), name), after: await load(dir, name), text: files[name] };
}
