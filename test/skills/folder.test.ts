import { rmSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { readSkillFolder } from "mcpgen/node";
import { readSkillFile } from "mcpgen/skills";
import { expect, test } from "vitest";
import { scratch } from "../support/files.js";
import { all, offering, skillMd } from "./samples.js";

const TREE = {
  "skills/one/SKILL.md": skillMd("one"),
  "skills/one/docs/a.md": "a",
  "skills/one/.env": "hidden",
  "skills/README.md": "Of no skill",
  "skills-private/secret.md": "secret",
  "skills-private/two/SKILL.md": skillMd("two"),
};
const servedBy = async (client) => (await all(client.iterateResources())).map(({ uri }) => uri);
const OF_ONE = ["skill://one/SKILL.md", "skill://one/docs/a.md"];

test("a folder of skills, or of one skill, is served without hidden and unrelated files", async () => {
  const folder = join(scratch(TREE), "skills");
  for (const given of [folder, pathToFileURL(folder), join(folder, "one/")]) {
    const { client, entries, problems } = await offering(await readSkillFolder(given));
    expect([await servedBy(client), problems]).toEqual([OF_ONE, []]);
    expect((await readSkillFile(client, entries[0], "docs/a.md")).text).toBe("a");
  }
  await expect(readSkillFolder(join(folder, "none"))).rejects.toThrow(/Cannot read the skills in .*none/);
});

test("a link is followed only inside the folder", async () => {
  const top = scratch(TREE);
  const refused = {
    "one/circle": "..",
    "one/dangling": "none",
    "one/file.md": "../../skills-private/secret.md",
    "one/folder": join(top, "skills-private"),
    "one/twice.md": "file.md",
    two: "../skills-private/two",
  };
  for (const [path, target] of Object.entries({ ...refused, "one/inside.md": "../README.md" }))
    symlinkSync(target, join(top, "skills", path));
  symlinkSync("skills", join(top, "linked"));
  const { client, problems } = await offering(await readSkillFolder(join(top, "linked")));
  expect(await servedBy(client)).toEqual([...OF_ONE, "skill://one/inside.md"]);
  expect(problems.map((problem) => problem.split('"')[1])).toEqual(Object.keys(refused));
  expect(problems.at(-1)).toContain("leaves the folder");
});

test("a link does not bring back what is hidden, but a Kubernetes volume is served", async () => {
  const top = scratch({ "..2026_01/SKILL.md": skillMd("one"), ".git/config": "token", "one/.env": "secret" });
  const links = {
    "..data": "..2026_01",
    "one/SKILL.md": "../..data/SKILL.md",
    "one/env": ".env",
    "one/git": "../.git",
  };
  for (const [path, target] of Object.entries(links)) symlinkSync(target, join(top, path));
  const { client, problems } = await offering(await readSkillFolder(top));
  expect(await servedBy(client)).toEqual(["skill://one/SKILL.md"]);
  expect(problems).toEqual(["env", "git"].map((name) => expect.stringMatching(`"one/${name}".*hidden`)));
});

test("no URI, and no link made later, reaches outside the folder", async () => {
  const top = scratch(TREE);
  const { client, entries } = await offering(await readSkillFolder(join(top, "skills")));
  for (const up of ["../../", "%2e%2e/%2E%2E/", "..%2f..%2f", "..%5c..%5c"])
    await expect(client.readResource({ uri: `skill://one/${up}skills-private/secret.md` })).rejects.toThrow(
      "not found",
    );
  rmSync(join(top, "skills/one/docs/a.md"));
  symlinkSync(join(top, "skills-private/secret.md"), join(top, "skills/one/docs/a.md"));
  expect((await readSkillFile(client, entries[0], "docs/a.md")).text).toBe("a");
});

test("a skill of too many files, or with a misspelt SKILL.md, is named", async () => {
  const many = Object.fromEntries(Array.from({ length: 512 }, (_, index) => [`skills/big/${index}`, ""]));
  const top = scratch({
    ...TREE,
    ...many,
    "skills/big/SKILL.md": skillMd("big"),
    "skills/low/skill.md": skillMd("low"),
  });
  const { names, problems } = await offering(await readSkillFolder(join(top, "skills")));
  expect(names).toEqual(["one"]);
  expect(problems).toEqual([
    '"big/SKILL.md" is not served: the skill has 513 files, and the limit is 512',
    '"low/skill.md" is not served: it must be named SKILL.md',
  ]);
});
