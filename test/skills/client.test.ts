import { getSkill, iterateSkills, readSkillFile } from "mcpgen/skills";
import { expect, test } from "vitest";
import { failure } from "../support/peers.js";
import { all, offering, skillMd } from "./samples.js";

const FILES = { "one/SKILL.md": skillMd("one", "license: MIT\n"), "one/a.md": "aaa", "two/SKILL.md": skillMd("two") };
const readsOf = ({ wire }) =>
  wire.flatMap(({ message }) => (message.method === "resources/read" ? message.params.uri : []));
const refusal = (part) => failure("INVALID_RESULT", part);

/** A client of a server whose results of one method are changed. */
async function misled(changed, change) {
  const offer = await offering(FILES);
  offer.server.use(async ({ method }, next) => (method === changed ? change(await next()) : next()));
  return offer;
}

test("a file is fetched only when it is asked for, and only if the entry lists it", async () => {
  const { client, entries } = await offering(FILES);
  const skill = await getSkill(client, entries[0].uri);
  for (const path of ["b.md", "../two/SKILL.md", "/a.md", "skill://two/SKILL.md", "skill://one/%2E%2E/two/SKILL.md"])
    await expect(readSkillFile(client, skill, path)).rejects.toMatchObject(refusal("not one of its files"));
  expect(readsOf(client)).toEqual([]);
  await readSkillFile(client, skill, "a.md");
  expect(readsOf(client)).toEqual(["skill://one/a.md"]);
});

test.for([
  ["digest", { text: "bbb" }],
  ["digest", { blob: btoa("bbb") }],
  ["size is 4 bytes", { text: "aaaa" }],
  ["no content", { uri: "skill://one/b.md", text: "aaa" }],
])("other content is refused: %s", async ([cause, content]) => {
  const { client, entries } = await misled("resources/read", ({ contents: [{ uri }] }) => ({
    contents: [{ uri, ...content }],
  }));
  await expect(readSkillFile(client, entries[0], "a.md")).rejects.toMatchObject(refusal(cause));
});

test.for([
  ["description", { description: "Other", license: "MIT" }],
  ["license", {}],
  ["allowed-tools", { license: "MIT", "allowed-tools": null }],
])("front matter that differs from the entry's is refused: %s", async ([key, fields]) => {
  const { client, entries } = await offering(FILES);
  const frontmatter = { name: "one", description: "About one", ...fields };
  for (const resources of [entries[0].resources, "dynamic"]) {
    const read = readSkillFile(client, { ...entries[0], frontmatter, resources }, undefined, { allowDynamic: true });
    await expect(read).rejects.toMatchObject(refusal(`in "${key}"`));
  }
});

test("a dynamic skill is read only on request, and only inside its folder", async () => {
  const { client, entries } = await offering(FILES);
  const read = (path, options) => readSkillFile(client, { ...entries[0], resources: "dynamic" }, path, options);
  await expect(read("a.md")).rejects.toMatchObject(refusal("allowDynamic"));
  expect((await read("a.md", { allowDynamic: true })).text).toBe("aaa");
  await expect(read("../two/SKILL.md", { allowDynamic: true })).rejects.toMatchObject(refusal("not one of"));
});

const withFile = (uri) => (skill) => ({ resources: [...skill.resources, { ...skill.resources[0], uri }] });

test.for([
  ["resources", () => ({ resources: undefined })],
  ["end in its name", ({ frontmatter }) => ({ frontmatter: { ...frontmatter, name: "two" } })],
  ["does not list", ({ resources }) => ({ resources: resources.slice(1) })],
  ["twice", withFile("skill://one/a.md")],
  ["outside", withFile("skill://two/SKILL.md")],
  ["outside", withFile("skill://one/%2e%2e/two/SKILL.md")],
])("an entry that must not be loaded is reported, and the others are listed: %s", async ([cause, change]) => {
  const { client, entries } = await offering(FILES);
  // The server would refuse to send some of these.
  const { onmessage } = client.transport;
  client.transport.onmessage = (message, ...rest) => {
    const skills = [{ ...entries[0], ...change(entries[0]) }, entries[1]];
    onmessage({ ...message, result: JSON.parse(JSON.stringify({ ...message.result, skills })) }, ...rest);
  };
  expect(await all(iterateSkills(client))).toEqual([entries[1]]);
  expect(client.errors).toMatchObject([refusal(cause)]);
});

test("getSkill takes no other skill in the place of the one asked for", async () => {
  const { client, entries } = await misled("skills/get", () => ({ skill: entries[1] }));
  await expect(getSkill(client, entries[0].uri)).rejects.toMatchObject(refusal("skill://two/SKILL.md"));
});
