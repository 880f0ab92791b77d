import { completable, ResourceTemplate, UriTemplate } from "mcpgen/server";
import { describe, expect, test } from "vitest";
import { z } from "zod";
import { connect, ERAS, failure, serverWith, STATELESS, text } from "../support/peers.js";

const numbers = (count) => Array.from({ length: count }, (_, index) => String(index));

function library() {
  const server = serverWith({}, { cacheHints: { "prompts/list": { ttlMs: 5 } } });
  const cacheHint = { ttlMs: 9, cacheScope: "public" };
  server.registerResource("logo", "img://logo", { cacheHint }, ({ href }) => ({
    contents: [{ uri: href, blob: "AA==" }],
  }));
  const notes = new ResourceTemplate("notes://{id}{?tag,max}", {
    list: () => ({ resources: [{ name: "all", uri: "notes://all" }] }),
    complete: { id: (typed) => numbers(250).filter((id) => id.startsWith(typed)) },
  });
  server.registerResource("note", notes, { mimeType: "text/plain" }, ({ href }, variables) =>
    variables.id === "gone" ? undefined : { contents: [{ uri: href, text: JSON.stringify(variables) }] },
  );
  const argsSchema = {
    code: z.string().describe("The code"),
    style: completable(z.string(), (typed, context) => [`${typed} ${context.arguments.code}`]).optional(),
  };
  server.registerPrompt("review", { argsSchema }, ({ code }) => ({
    messages: [text(code), ...media].map((content) => ({ role: "user", content })),
  }));
  server.registerPrompt("plain", {}, ({ protocolVersion }) => ({
    messages: [{ role: "user", content: text(protocolVersion) }],
  }));
  return server;
}

const media = [
  { type: "image", data: "AA==", mimeType: "image/png" },
  { type: "audio", data: "AA==", mimeType: "audio/wav" },
  { type: "resource", resource: { uri: "a:b", text: "c" } },
];

describe.for(ERAS)("%s", (version) => {
  test("resources are listed and read", async () => {
    const client = await connect(library(), { version });
    expect((await client.listResources()).resources).toEqual([
      { name: "logo", uri: "img://logo" },
      { name: "all", uri: "notes://all", mimeType: "text/plain" },
    ]);
    expect((await client.listResourceTemplates()).resourceTemplates).toMatchObject([
      { uriTemplate: "notes://{id}{?tag,max}" },
    ]);
    expect((await client.readResource({ uri: "img://logo" })).contents).toEqual([{ uri: "img://logo", blob: "AA==" }]);
    expect((await client.readResource({ uri: "notes://all?max=5" })).contents[0].text).toBe('{"id":"all","max":"5"}');
  });

  test("a missing resource or a bad URI is refused", async () => {
    const client = await connect(library(), { version });
    for (const uri of ["img://none", "notes://gone"]) {
      await expect(client.readResource({ uri })).rejects.toMatchObject({
        code: version === STATELESS ? -32602 : -32002,
        data: { uri },
      });
    }
    for (const uri of ["no scheme", "notes://..%2Fsecret"])
      await expect(client.readResource({ uri })).rejects.toMatchObject(failure(-32602, "Invalid URI"));
  });

  test("prompts list their arguments and check them", async () => {
    const client = await connect(library(), { version });
    expect((await client.listPrompts()).prompts[0].arguments).toEqual([
      { name: "code", description: "The code", required: true },
      { name: "style", required: false },
    ]);
    const { messages } = await client.getPrompt({ name: "review", arguments: { code: "x" } });
    expect(messages.map(({ content }) => content)).toEqual([text("x"), ...media]);
    expect((await client.getPrompt({ name: "plain" })).messages[0].content).toEqual(text(version));
    await expect(client.getPrompt({ name: "review" })).rejects.toMatchObject(failure(-32602, "/code"));
    await expect(client.getPrompt({ name: "none" })).rejects.toMatchObject(failure(-32602, "Unknown prompt"));
  });

  test("completion gives at most 100 values", async () => {
    const client = await connect(library(), { version });
    const complete = async (ref, name, value) =>
      (await client.complete({ ref, argument: { name, value }, context: { arguments: { code: "x" } } })).completion;
    const [note, review] = [
      { type: "ref/resource", uri: "notes://{id}{?tag,max}" },
      { type: "ref/prompt", name: "review" },
    ];
    expect(await complete(note, "id", "")).toEqual({ values: numbers(100), total: 250, hasMore: true });
    expect(await complete(review, "style", "terse")).toEqual({ values: ["terse x"], total: 1, hasMore: false });
    expect(await complete(review, "constructor", "")).toEqual({ values: [], total: 0, hasMore: false });
    await expect(complete({ ...review, name: "none" }, "a", "")).rejects.toMatchObject(
      failure(-32602, "Unknown prompt"),
    );
  });
});

test("cache hints are safe by default, and can be set", async () => {
  const client = await connect(library(), { version: STATELESS });
  expect(await client.listResources()).toMatchObject({ resultType: "complete", ttlMs: 0, cacheScope: "private" });
  expect(await client.listPrompts()).toMatchObject({ ttlMs: 5, cacheScope: "private" });
  expect(await client.readResource({ uri: "img://logo" })).toMatchObject({ ttlMs: 9, cacheScope: "public" });
});

test.for([
  ["a://{x}/{y}", "a://1/b%20c", { x: "1", y: "b c" }],
  ["a://{x}", "a://1/2", null],
  ["a://{x}", "a://", null],
  ["a://{x}", "a://%E0", null],
  ["a://{+path}/{file}", "a://b/c/d", { path: "b/c", file: "d" }],
  ["a://{name}{.ext}", "a://b.txt", { name: "b", ext: "txt" }],
  ["a://h{/parts*}{?q}", "a://h/b/c?other=1&q=%26", { parts: ["b", "c"], q: "&" }],
  ["a://h{/x,y}", "a://h/1", { x: "1" }],
  ["a://{x,y}", "a://1,2", { x: "1", y: "2" }],
  ["a://h{?x}{&y*}{#z}", "a://h?y=1&x=&y=2#3", { x: "", y: ["1", "2"], z: "3" }],
  ["a://h{;x,y}", "a://h;y;x=1", { x: "1", y: "" }],
  ["a://h{?x}", "a://h", {}],
])("%s against %s", ([template, uri, variables]) => {
  expect(new UriTemplate(template).match(uri)).toEqual(variables);
});

test("matching does not backtrack", () => {
  const template = new UriTemplate(
    `a://${numbers(30)
      .map((n) => `{+v${n}}`)
      .join("x")}!`,
  );
  expect(template.match(`a://${"x".repeat(50_000)}`)).toBeNull();
  expect(template.match(`a://${"x".repeat(50_000)}!`).v0).toBe("x");
});
