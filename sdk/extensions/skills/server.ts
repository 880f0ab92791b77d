import type { Skill } from "../../../generated/extensions/skills/index.js";
import { extension } from "../../../generated/extensions/skills/methods.js";
import { ErrorCode, McpError } from "../../../runtime/errors.js";
import { isObject } from "../../../runtime/validate/guards.js";
import { toBase64 } from "../../encoding/base64.js";
import { reportTo } from "../../pipeline/pipeline.js";
import type { AnyCall, Fields } from "../../revisions/types.js";
import { serverHost } from "../../server/extension-host.js";
import type { ServerExtra } from "../../server/extra.js";
import type { Server } from "../../server/server.js";
import { exactText } from "./content.js";
import type { SkillFiles } from "./layout.js";
import { shelve, type Shelf } from "./shelf.js";

export interface SkillServerOptions {
  /** Hears of each skill or file that is left out, and why. By default that goes to stderr. */
  onerror?: (error: Error) => void;
  /** The most skills, or files, in one page of a list. Default 100. */
  pageSize?: number;
}

export type SkillServer = typeof extension & {
  install(server: Server<typeof extension>): void;
  /** Serves these files in the place of all the present ones. Resolves when what is left out has been reported. */
  replace(files: SkillFiles): Promise<void>;
};

interface Offer {
  shelf: Promise<Shelf>;
  readonly pageSize: number;
}

type Page<Item> = { items: Item[]; nextCursor: string | undefined };

/** The URI of the last item given follows it, so a cursor holds on any instance and through changes. */
const CURSOR = "io.modelcontextprotocol/skills:1:";
const INVALID_CURSOR = "Invalid cursor: it did not come from this list";

function refuse(message: string, uri?: string, code: number = ErrorCode.InvalidParams): never {
  throw new McpError(code, message, uri === undefined ? undefined : { uri });
}

function page<Item extends { uri: string }>(all: Iterable<Item>, size: number, cursor = CURSOR): Page<Item> {
  if (!cursor.startsWith(CURSOR)) refuse(INVALID_CURSOR);
  const after = cursor.slice(CURSOR.length);
  const rest = [...all].filter(({ uri }) => uri > after).sort((a, b) => (a.uri < b.uri ? -1 : 1));
  // A copy, since middleware may change its result.
  const items = structuredClone(rest.slice(0, size));
  return { items, nextCursor: rest.length > size ? CURSOR + items.at(-1)!.uri : undefined };
}

function serveMethods(server: Server<typeof extension>, offer: Offer): void {
  const host = serverHost(server);
  /** An entry holds the front matter of its `SKILL.md`, so it goes only to a caller who may read that. */
  const admit = (skill: Skill, extra: ServerExtra): Promise<Skill> =>
    host.dispatch({ method: "resources/read", params: { uri: skill.uri } }, extra).then(() => skill);
  const leaveOut = (error: unknown): [] => {
    if (!(error instanceof McpError)) host.report(error);
    return [];
  };

  server.setRequestHandler("skills/list", async ({ params }, extra) => {
    const { items, nextCursor } = page((await offer.shelf).skills.values(), offer.pageSize, params?.cursor);
    const admitted = await Promise.all(items.map((skill) => admit(skill, extra).catch(leaveOut)));
    return { skills: admitted.flat(), nextCursor };
  });
  server.setRequestHandler("skills/get", async ({ params: { uri } }, extra) => {
    const skill = (await offer.shelf).skills.get(uri) ?? refuse(`No skill is served at ${uri}`, uri);
    return { skill: await admit(structuredClone(skill), extra) };
  });
  server.setRequestHandler("resources/directory/read", async ({ params: { uri, cursor } }) => {
    const children = (await offer.shelf).folders.get(uri) ?? refuse(`No directory is served at ${uri}`, uri);
    const { items, nextCursor } = page(children.values(), offer.pageSize, cursor);
    return { resources: items, nextCursor };
  });
}

/** What a server without resources of its own answers. The application's handlers take the place of these. */
const WITHOUT_RESOURCES: Record<string, (params: Fields) => object> = {
  "resources/list": ({ cursor }) => (cursor === undefined ? { resources: [] } : refuse(INVALID_CURSOR)),
  "resources/templates/list": () => ({ resourceTemplates: [] }),
  "resources/read": ({ uri }) =>
    refuse(`Resource not found: ${uri as string}`, uri as string, ErrorCode.ResourceNotFound),
};

function serveFiles(server: Server, offer: Offer): void {
  const host = serverHost(server);
  for (const [method, answer] of Object.entries(WITHOUT_RESOURCES)) {
    const handle = (request: AnyCall, extra: ServerExtra): unknown =>
      server.fallbackRequestHandler?.(request, extra) ?? answer(request.params ?? {});
    server.setRequestHandler(method as "resources/read", handle as never);
  }

  async function read(uri: string): Promise<object | undefined> {
    const file = (await offer.shelf).files.get(uri);
    if (!file) return undefined;
    const text = exactText(file.bytes);
    const content = text === undefined ? { blob: toBase64(file.bytes) } : { text };
    const isScoped = host.scopesOf({ method: "resources/read", params: { uri } }).length > 0;
    return {
      contents: [{ uri, mimeType: file.listing.mimeType, ...content }],
      ...(isScoped && { cacheScope: "private" }),
    };
  }

  /** The files follow the application's last resource. */
  async function list(cursor: string | undefined, next: () => Promise<Fields>): Promise<object> {
    const ownCursor = cursor?.startsWith(CURSOR) ? cursor : undefined;
    const before = ownCursor ? { resources: [] } : await next();
    if (before.nextCursor !== undefined) return before;
    const listings = Array.from((await offer.shelf).files.values(), ({ listing }) => listing);
    const { items, nextCursor } = page(listings, offer.pageSize, ownCursor);
    return { ...before, resources: [...(before.resources as object[]), ...items], nextCursor };
  }

  host.useInnermost(({ method, params }, next) => {
    if (method === "resources/read") return read(params!.uri as string).then((result) => result ?? next());
    return method === "resources/list" ? list(params?.cursor as string | undefined, next) : next();
  });
}

/** The skills extension for a server's `extensions`. One of these can serve any number of servers, as of a factory. */
export function skillServer(files: SkillFiles, { onerror, pageSize = 100 }: SkillServerOptions = {}): SkillServer {
  if (!Number.isSafeInteger(pageSize) || pageSize < 1) throw new TypeError("pageSize must be a positive integer");
  const shelved = (given: SkillFiles): Promise<Shelf> => {
    if (!isObject(given) || given instanceof Promise || given instanceof Map)
      throw new TypeError('Expected files by path, as in { "refunds/SKILL.md": text } or await readSkillFolder(path)');
    return shelve(given, (error) => (onerror ? reportTo(onerror, error) : console.error(`mcpgen: ${error.message}`)));
  };
  const offer: Offer = { shelf: shelved(files), pageSize };
  return {
    ...extension,
    install(server) {
      server.registerCapabilities({
        resources: { listChanged: true },
        extensions: { [extension.id]: { directoryRead: true } },
      });
      serveMethods(server, offer);
      serveFiles(server, offer);
    },
    replace: async (given) => void (await (offer.shelf = shelved(given))),
  };
}
