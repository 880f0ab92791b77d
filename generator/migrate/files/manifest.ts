import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { findNodeAtLocation, parseTree, type Node } from "jsonc-parser";
import { GeneratorError } from "../../errors.js";
import { parseJson } from "../../load/read-json.js";
import { packageVersion } from "../../package-root.js";
import { isSdk } from "../names.js";
import { readTextFile, type TextFile } from "./text-file.js";

const SECTIONS = ["dependencies", "peerDependencies", "optionalDependencies", "devDependencies"] as const;
type Dependencies = Partial<Record<(typeof SECTIONS)[number], Record<string, string>>>;

/** What a project may import without declaring it, because the SDK brings it along. */
const BROUGHT_BY_SDK: Record<string, string> = {
  "@hono/node-server": "^1.19.9",
  ajv: "^8.17.1",
  "ajv-formats": "^3.0.1",
  "content-type": "^1.0.5",
  cors: "^2.8.5",
  "cross-spawn": "^7.0.5",
  eventsource: "^3.0.2",
  express: "^5.2.1",
  "express-rate-limit": "^8.2.1",
  hono: "^4.11.4",
  jose: "^6.1.3",
  "pkce-challenge": "^5.0.0",
  "raw-body": "^3.0.0",
  zod: "^4.2.0",
  "zod-to-json-schema": "^3.25.1",
};

/** A `package.json`, edited as text so that its layout stays. */
export class Manifest {
  readonly file: TextFile;
  readonly #declared: Dependencies;

  constructor(path: string) {
    this.file = readTextFile(path);
    const parsed = parseJson(this.file.text, path);
    if (typeof parsed !== "object" || parsed === null) throw new GeneratorError(path, "this is not a JSON object");
    this.#declared = parsed;
  }

  rangeOf(name: string): string | undefined {
    return SECTIONS.map((section) => this.#declared[section]?.[name]).find((range) => range !== undefined);
  }

  /** The package to import from. A project that already has the library alone keeps to it. */
  get library(): string {
    return this.rangeOf("mcpgen-sdk") ? "mcpgen-sdk" : "mcpgen";
  }

  /** Puts the library where the SDK was. `imported` holds the packages that the rewritten code imports. */
  update(imported: ReadonlySet<string>): void {
    const { library } = this;
    const brought = Object.keys(BROUGHT_BY_SDK).filter((name) => imported.has(name) && !this.rangeOf(name));
    const additions = new Map(brought.map((name) => [name, this.#rangeToAdd(name)]));
    const ours = this.rangeOf(library) || !imported.has(library) ? [] : [[library, `^${packageVersion()}`] as const];
    for (const section of SECTIONS) {
      const official = Object.keys(this.#declared[section] ?? {}).filter(isSdk);
      if (official.length === 0) continue;
      for (const [name, range] of [...ours, ...additions]) this.#add(section, name, range);
      for (const name of official) if (!imported.has(name)) this.#remove(section, name);
    }
  }

  /** The version that is in use stays in use: schemas written for Zod 3 do not all mean the same in Zod 4. */
  #rangeToAdd(name: string): string {
    const folder = dirname(this.file.path);
    const version = installedVersion(folder, name) ?? readVersion(join(folder, "package-lock.json"), name);
    if (version) return `^${version}`;
    const minor = /^\D*(?:0|1\.(\d+))/.exec(this.rangeOf("@modelcontextprotocol/sdk") ?? "");
    return name === "zod" && minor && Number(minor[1] ?? 0) < 23 ? "^3.23.8" : BROUGHT_BY_SDK[name]!;
  }

  #entries(section: string): Node[] {
    return findNodeAtLocation(parseTree(this.file.text)!, [section])!.children!;
  }

  #splice(start: number, end: number, text: string): void {
    this.file.text = this.file.text.slice(0, start) + text + this.file.text.slice(end);
  }

  #add(section: string, name: string, range: string): void {
    const entries = this.#entries(section);
    const gap = /\s*$/.exec(this.file.text.slice(entries[0]!.parent!.offset, entries[0]!.offset))![0];
    const entry = `${JSON.stringify(name)}: ${JSON.stringify(range)}`;
    const next = entries.find((one) => keyOf(one) > name);
    const end = endOf(entries.at(-1)!);
    if (next) this.#splice(next.offset, next.offset, `${entry},${gap}`);
    else this.#splice(end, end, `,${gap}${entry}`);
  }

  #remove(section: string, name: string): void {
    const entries = this.#entries(section);
    const index = entries.findIndex((one) => keyOf(one) === name);
    const [previous, entry, next] = [entries[index - 1], entries[index]!, entries[index + 1]];
    if (next) this.#splice(entry.offset, next.offset, "");
    else if (previous) this.#splice(endOf(previous), endOf(entry), "");
    else this.#splice(entry.parent!.offset, endOf(entry.parent!), "{}");
  }
}

const keyOf = (entry: Node): string => entry.children![0]!.value as string;
const endOf = (node: Node): number => node.offset + node.length;

function installedVersion(folder: string, name: string): string | undefined {
  const version = readVersion(join(folder, "node_modules", name, "package.json"));
  return version ?? (dirname(folder) === folder ? undefined : installedVersion(dirname(folder), name));
}

/** A package's version, from its own manifest or, given its name, from a lock file. */
function readVersion(file: string, locked?: string): string | undefined {
  const tree = existsSync(file) ? parseTree(readTextFile(file).text) : undefined;
  const path = locked ? ["packages", `node_modules/${locked}`, "version"] : ["version"];
  return tree && (findNodeAtLocation(tree, path)?.value as string | undefined);
}
