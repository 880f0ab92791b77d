import { Project, ts, type Node, type Type } from "ts-morph";

const OUTLINE_PATH = "/official-sdk.d.ts";

/** Enough of the SDK, and of the language, for the compiler to follow its objects whether or not it is installed. */
const OUTLINE = `declare module "mcpgen*" { export * from "@modelcontextprotocol/sdk"; }
declare module "@modelcontextprotocol/*" {
  export class Server { #brand; constructor(...args: unknown[]); }
  export class Client { #brand; constructor(...args: unknown[]); }
  export class McpServer { #brand; server: Server; constructor(...args: unknown[]); }
}
interface Promise<T> { then(take: (value: T) => unknown): unknown }
interface Array<T> { [index: number]: T; join(separator?: string): string }
interface String { trim(): string }`;

/** A project that sees only the files that are put in it. */
export function createProject(): Project {
  const project = new Project({
    useInMemoryFileSystem: true,
    compilerOptions: {
      allowJs: true,
      strict: true,
      target: ts.ScriptTarget.ES2022,
      module: ts.ModuleKind.Preserve,
      moduleDetection: ts.ModuleDetectionKind.Force,
      jsx: ts.JsxEmit.Preserve,
      noLib: true,
      types: [],
    },
  });
  project.createSourceFile(OUTLINE_PATH, OUTLINE);
  return project;
}

export type PeerKind = "McpServer" | "Server" | "Client" | "other" | "unknown";

/** Which of the SDK's classes a value is of. In untyped code that is often "unknown". */
export function peerKindOf(node: Node): PeerKind {
  const type = node.getType().getNonNullableType();
  return type.isAny() || type.isUnknown() || type.isNever() ? "unknown" : kindOfType(type.getApparentType());
}

function kindOfType(type: Type): PeerKind {
  const symbol = type.getSymbol();
  if (symbol?.getDeclarations()[0]?.getSourceFile().getFilePath() === OUTLINE_PATH) return symbol.getName() as PeerKind;
  const bases = symbol?.getDeclaredType().getBaseTypes() ?? [];
  const related = [...bases, ...type.getUnionTypes(), ...type.getIntersectionTypes()];
  return related.map(kindOfType).find((kind) => kind !== "other") ?? "other";
}

/** Whether a value is a server: by its type, or where it has none, by its name. */
export function isServer(node: Node): boolean {
  const kind = peerKindOf(node);
  return kind === "unknown" ? /(server|mcp|srv)\w*(\(\))?!?$/i.test(node.getText()) : kind.endsWith("Server");
}
