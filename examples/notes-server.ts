// A store of Markdown notes in a folder. Usage: notes-server.ts FOLDER [PORT]
// It serves stdio, or HTTP when it is given a port.
import { mkdir, readdir, readFile, rm, writeFile } from "node:fs/promises";
import { join } from "node:path";
import { serveHttp } from "mcpgen/node";
import { McpServer, ResourceTemplate } from "mcpgen/server";
import { serveStdio } from "mcpgen/stdio";

const [folder = "notes", port] = process.argv.slice(2);
await mkdir(folder, { recursive: true });

const name = { type: "string", pattern: "^[\\w-]{1,64}$", description: "Letters, digits, _ and -" } as const;
const isName = (text: string): boolean => new RegExp(name.pattern).test(text);
const fileOf = (note: string): string => join(folder, `${note}.md`);
const uriOf = (note: string): string => `notes:///${note}`;

async function namesStartingWith(start = ""): Promise<string[]> {
  const names = (await readdir(folder)).flatMap((file) => /^(.*)\.md$/.exec(file)?.[1] ?? []);
  return names.filter((note) => isName(note) && note.startsWith(start)).sort();
}

async function read(note: string): Promise<string | undefined> {
  return isName(note) ? readFile(fileOf(note), "utf8").catch(() => undefined) : undefined;
}

const server = new McpServer({ name: "notes", version: "1.0.0" }, { instructions: "Search before you write a note." });

server.registerTool(
  "write_note",
  {
    description: "Creates or replaces a note",
    inputSchema: { type: "object", properties: { name, text: { type: "string" } }, required: ["name", "text"] },
  },
  async (note) => {
    const isNew = (await read(note.name)) === undefined;
    await writeFile(fileOf(note.name), note.text);
    if (isNew) server.sendResourceListChanged();
    await server.sendResourceUpdated({ uri: uriOf(note.name) });
    return { content: [{ type: "resource_link", name: note.name, uri: uriOf(note.name) }] };
  },
);

server.registerTool(
  "search_notes",
  {
    description: "Names the notes that contain a text",
    annotations: { readOnlyHint: true },
    inputSchema: { type: "object", properties: { text: { type: "string" } }, required: ["text"] },
    outputSchema: { type: "object", properties: { names: { type: "array", items: name } }, required: ["names"] },
  },
  async ({ text }) => {
    const names: string[] = [];
    for (const note of await namesStartingWith()) {
      if ((await read(note))?.toLowerCase().includes(text.toLowerCase())) names.push(note);
    }
    return { structuredContent: { names } };
  },
);

server.registerTool(
  "delete_note",
  {
    description: "Deletes a note, if the user agrees",
    inputSchema: { type: "object", properties: { name }, required: ["name"] },
  },
  async (note, { elicitInput }) => {
    if ((await read(note.name)) === undefined) throw new Error(`There is no note named ${note.name}`);
    const { action } = await elicitInput({
      message: `Delete ${note.name}?`,
      requestedSchema: { type: "object", properties: {} },
    });
    if (action !== "accept") return { content: [{ type: "text", text: "Kept." }] };
    await rm(fileOf(note.name));
    server.sendResourceListChanged();
    return { content: [{ type: "text", text: "Deleted." }] };
  },
);

const notes = new ResourceTemplate("notes:///{name}", {
  list: async () => ({ resources: (await namesStartingWith()).map((note) => ({ name: note, uri: uriOf(note) })) }),
  complete: { name: namesStartingWith },
});
server.registerResource("note", notes, { mimeType: "text/markdown" }, async (uri, variables) => {
  const text = await read(String(variables.name));
  return text === undefined ? undefined : { contents: [{ uri: uri.href, mimeType: "text/markdown", text }] };
});

server.registerPrompt(
  "summarize",
  {
    description: "Asks for a summary of a note",
    argsSchema: { type: "object", properties: { name }, required: ["name"] },
    complete: { name: namesStartingWith },
  },
  async (note) => {
    const resource = { uri: uriOf(note.name), text: (await read(note.name)) ?? "" };
    return {
      messages: [
        { role: "user", content: { type: "resource", resource } },
        { role: "user", content: { type: "text", text: "Summarize this note in one sentence." } },
      ],
    };
  },
);

if (port === undefined) serveStdio(server);
else console.log(`Listening on ${(await serveHttp(server, { port: Number(port), sse: true })).url.href}`);
