import { createHash } from "node:crypto";
import { McpError, McpServer, ResourceTemplate, Server } from "mcpgen/server";
import { getSkill, iterateSkills, readSkillFile, skillServer } from "mcpgen/skills";
import { expect, test } from "vitest";
import { connect, ERAS, failure, HANDSHAKES, info } from "../support/peers.js";
import { all, connectWithSkills, offering, skillMd } from "./samples.js";

const LOGO = Uint8Array.of(0x89, 0x50, 0xff, 0);
const FILES = {
  "forms/SKILL.md": skillMd("forms", "metadata: { version: '1.0' }\ntags: [1, true, null]\n"),
  "forms/assets/logo.png": LOGO,
  "forms/a+b #1 100% é.txt": "odd",
  "forms/sign/SKILL.md": skillMd("sign"),
  "shop/refunds/SKILL.md": skillMd("refunds"),
};
const ONE = { "one/SKILL.md": skillMd("one") };
const urisOf = (items) => items.map(({ uri }) => uri);
const sha256 = (bytes) => `sha256:${createHash("sha256").update(bytes).digest("hex")}`;

test.for(["memory", "http"])("skills are listed in pages, with every file's digest, over %s", async (via) => {
  const { client, entries, names, problems } = await offering(FILES, { via, pageSize: 2 });
  expect([names, problems]).toEqual([["forms", "sign", "refunds"], []]);
  const [forms] = entries;
  expect(forms.frontmatter).toMatchObject({ metadata: { version: "1.0" }, tags: [1, true, null] });
  expect(forms.resources).toHaveLength(4);
  expect(forms.resources).toContainEqual({ uri: "skill://forms/assets/logo.png", digest: sha256(LOGO), size: 4 });
  expect(urisOf(forms.resources)).toContain("skill://forms/a+b%20%231%20100%25%20%C3%A9.txt");
  expect(await getSkill(client, forms.uri)).toEqual(forms);

  const read = (path) => readSkillFile(client, forms, path);
  expect(await read()).toMatchObject({ text: FILES["forms/SKILL.md"], mimeType: "text/markdown" });
  expect(await read("assets/logo.png")).toMatchObject({ bytes: LOGO, text: undefined, mimeType: "image/png" });
  expect((await read("./assets/../a+b #1 100% é.txt")).text).toBe("odd");
  expect((await read("skill://forms/sign/SKILL.md")).text).toBe(skillMd("sign"));
});

test("a directory lists its direct children, and what is not served is invalid", async () => {
  const { client } = await offering(FILES, { pageSize: 3 });
  const list = (uri, cursor) => client.request({ method: "resources/directory/read", params: { uri, cursor } });
  const first = await list("skill://forms");
  const children = [...first.resources, ...(await list("skill://forms", first.nextCursor)).resources];
  expect(children.map(({ name, mimeType }) => `${name} ${mimeType}`)).toEqual([
    "forms text/markdown",
    "a+b #1 100% é.txt text/plain",
    "assets inode/directory",
    "sign inode/directory",
  ]);
  expect(urisOf((await list("skill://shop")).resources)).toEqual(["skill://shop/refunds"]);
  await expect(list("skill://forms/SKILL.md")).rejects.toMatchObject(failure(-32602, "No directory"));
  await expect(list("skill://forms", "made up")).rejects.toMatchObject(failure(-32602, "cursor"));
  await expect(getSkill(client, "skill://shop/SKILL.md")).rejects.toMatchObject(failure(-32602, "No skill"));
  await expect(client.readResource({ uri: "skill://forms/none" })).rejects.toThrow("not found");
});

test.for(HANDSHAKES)("a client of %s reads the files as ordinary resources", async (version) => {
  const { client } = await offering(ONE, { version });
  const uri = "skill://one/SKILL.md";
  expect(await all(client.iterateResources())).toMatchObject([{ uri, name: "one", description: "About one" }]);
  expect((await client.readResource({ uri })).contents[0].text).toBe(skillMd("one"));
  expect((await client.listResourceTemplates()).resourceTemplates).toEqual([]);
  await expect(all(iterateSkills(client))).rejects.toThrow("skills");
});

test.for(ERAS)("an McpServer keeps its own resources, and its middleware guards the files, on %s", async (version) => {
  const server = new McpServer(info, { extensions: [skillServer(FILES, { pageSize: 2 })], pageSize: 1 });
  const own = ({ href }) => ({ contents: [{ uri: href, text: "own" }] });
  for (const name of ["a", "b"]) server.registerResource(name, `own://${name}`, {}, own);
  server.registerResource("any", new ResourceTemplate("skill://other/{file}"), {}, own);
  server.use(({ params }, next) => (params?.uri?.endsWith(".png") ? Promise.reject(new Error("Guarded")) : next()));
  server.server.onerror = () => {};
  const client = await connect(server, { version });
  const listed = urisOf(await all(client.iterateResources()));
  expect([listed.slice(0, 2), listed.length, new Set(listed).size]).toEqual([["own://a", "own://b"], 7, 7]);
  const read = async (uri) => (await client.readResource({ uri })).contents[0].text;
  expect(await Promise.all(["own://b", "skill://other/x", listed[3]].map(read))).toEqual(["own", "own", "odd"]);
  await expect(read("skill://forms/assets/logo.png")).rejects.toThrow("Guarded");
  await expect(read("skill://forms/assets/logo%2Epng")).rejects.toThrow("not found");
  expect(client.getServerCapabilities().resources).toEqual({ listChanged: true, subscribe: true });
});

test.for([
  [
    "middleware",
    "Not yours",
    (server) =>
      server.use(({ method, params }, next) => {
        if (method === "resources/read" && params.uri.startsWith("skill://forms/"))
          throw new McpError(403, "Not yours");
        return next();
      }),
  ],
  [
    "scopes",
    "the scope staff",
    (server) =>
      server.registerResource("forms", new ResourceTemplate("skill://forms/{+file}"), { scopes: ["staff"] }, () => {}),
  ],
])("what guards a SKILL.md guards its entry: %s", async ([, refusal, guard]) => {
  const server = new McpServer(info, { extensions: [skillServer(FILES, { pageSize: 2 })] });
  guard(server);
  const client = await connectWithSkills(server, { via: "http" });
  const uri = "skill://forms/SKILL.md";
  await expect(client.readResource({ uri })).rejects.toThrow(refusal);
  await expect(getSkill(client, uri)).rejects.toThrow(refusal);
  expect(urisOf(await all(iterateSkills(client)))).toEqual(["skill://shop/refunds/SKILL.md"]);
});

test("a file that needs scopes is never said to be public", async () => {
  const { server, client } = await offering(FILES, { cacheHints: { "resources/read": { cacheScope: "public" } } });
  server.registerResource("forms", new ResourceTemplate("skill://forms/{+file}"), { scopes: ["staff"] }, () => {});
  const scopeOf = async (skill) => (await client.readResource({ uri: `skill://${skill}/SKILL.md` })).cacheScope;
  expect([await scopeOf("forms"), await scopeOf("shop/refunds")]).toEqual(["private", "public"]);
});

test("a low-level Server keeps its handlers and its fallback", async () => {
  const server = new Server(info, { extensions: [skillServer(ONE)] });
  server.setRequestHandler("resources/list", () => ({ resources: [{ uri: "own://a", name: "a" }] }));
  server.fallbackRequestHandler = ({ params }) => ({ contents: [{ uri: params.uri, text: "fallback" }] });
  const client = await connectWithSkills(server);
  expect(urisOf(await all(client.iterateResources()))).toEqual(["own://a", "skill://one/SKILL.md"]);
  expect((await client.readResource({ uri: "own://a" })).contents[0].text).toBe("fallback");
  expect((await readSkillFile(client, await getSkill(client, "skill://one/SKILL.md"))).text).toBe(skillMd("one"));
});

test("after replace, the old entry fails, and the new one holds in spite of the client's cache", async () => {
  const hint = { ttlMs: 60_000 };
  const cacheHints = { "resources/read": hint, "skills/get": hint };
  const { skills, client, entries } = await offering({ ...ONE, "one/a": "old", "one/b": "old" }, { cacheHints });
  const old = await getSkill(client, entries[0].uri);
  await readSkillFile(client, old, "a");
  await skills.replace({ ...ONE, "one/a": "new", "one/b": "new" });
  await expect(readSkillFile(client, old, "b")).rejects.toThrow("digest");
  expect((await readSkillFile(client, await getSkill(client, old.uri), "a")).text).toBe("new");
});

const WINDOWS = `\ufeff${skillMd("one", "notes: |\n  a\n  b\n").replaceAll("\n", "\r\n")}`;

test.for([
  ["UTF-8", Buffer.from(WINDOWS)],
  ["UTF-16", Buffer.from(WINDOWS, "utf16le")],
  ["big-endian UTF-16", Buffer.from(WINDOWS, "utf16le").swap16()],
])("a SKILL.md with CRLF and a byte-order mark works in %s", async ([encoding, bytes]) => {
  const { client, entries } = await offering({ "one/SKILL.md": bytes });
  expect(entries[0].frontmatter).toEqual({ name: "one", description: "About one", notes: "a\nb\n" });
  expect((await readSkillFile(client, entries[0])).text).toBe(WINDOWS.slice(1));
  expect(entries[0].resources[0].digest).toBe(sha256(encoding === "UTF-8" ? bytes : WINDOWS.slice(1)));
});

test.for([
  ["first line", "# No front matter"],
  ["closes", "---\nname: bad\n"],
  ["mapping", "---\n---\n"],
  ["line 4", skillMd("bad", "when: a: b\n")],
  ["unique", skillMd("bad", "name: bad\n")],
  ["circular", skillMd("bad", "loop: &a [*a]\n")],
  ["needs a description", "---\nname: bad\n---"],
  ["more than 1024", `---\nname: bad\ndescription: ${"x".repeat(1025)}\n---`],
  ["more than 65536", skillMd("bad", `long: ${"x".repeat(70_000)}\n`)],
  ["a-z", skillMd("Bad")],
  ["that of its folder", skillMd("other")],
  ["UTF-8", Buffer.from(skillMd("bad"), "latin1")],
  ["limit is 16777216", skillMd("bad") + "x".repeat(2 ** 24)],
  ["string or a Uint8Array", 5],
])("a broken SKILL.md is named, and the others are served: %s", async ([cause, content]) => {
  const { client, names, problems } = await offering({ "bad/SKILL.md": content, "bad/a.md": "a", ...ONE });
  expect(names).toEqual(["one"]);
  expect(problems).toEqual([expect.stringMatching(new RegExp(`^"bad/SKILL.md" is not served: .*${cause}`))]);
  expect(urisOf(await all(client.iterateResources()))).toEqual(["skill://one/SKILL.md"]);
});

test.for(["SKILL.md", "/one/a", "one/../a", "one//a", "one/a\\b", "two/skill.md"])(
  "the path %s is named",
  async (path) => {
    const { entries, problems } = await offering({ ...ONE, [path]: "x" });
    expect(entries.flatMap(({ resources }) => resources)).toHaveLength(1);
    expect(problems).toEqual([expect.stringContaining(JSON.stringify(path))]);
  },
);

test("what is not files by path is refused at once", () => {
  for (const files of ["./skills", Promise.resolve({}), new Map(), []])
    expect(() => skillServer(files)).toThrow("files by path");
  expect(() => skillServer({}, { pageSize: 0 })).toThrow("pageSize");
});
