// https://modelcontextprotocol.io/specification/2026-07-28/basic/transports/streamable-http#request-metadata
import { isObject, own } from "../../runtime/validate/guards.js";
import type { Message } from "../../runtime/transport/transport.js";
import type { JsonSchema } from "../schema/index.js";
import { textFromBase64, toBase64 } from "../encoding/base64.js";

export const SESSION_HEADER = "mcp-session-id";
export const VERSION_HEADER = "mcp-protocol-version";
export const JSON_TYPE = "application/json";
export const STREAM_TYPE = "text/event-stream";

/** Headers, by their name in lower case, with the values from the body that they repeat. */
export type Mirrored = [header: string, value: unknown][];

const ENCODED = /^=\?base64\?(.*)\?=$/s;
const PLAIN = /^(?![ \t])[\t\x20-\x7e]*(?<![ \t])$/;
const NAMING_PARAM: Record<string, string> = {
  "tools/call": "name",
  "prompts/get": "name",
  "resources/read": "uri",
  "tasks/get": "taskId",
  "tasks/update": "taskId",
  "tasks/cancel": "taskId",
};

/** A value that is absent, null, a list or an object has no header, and must be given none. */
export function isRepeatable(value: unknown): value is string | number | boolean {
  return typeof value === "string" || typeof value === "boolean" || Number.isFinite(value);
}

function encodeValue(value: string | number | boolean): string {
  // `String` would write a large integer with an exponent.
  const text = String(Number.isInteger(value) ? BigInt(value) : value);
  return PLAIN.test(text) && !ENCODED.test(text) ? text : `=?base64?${toBase64(text)}?=`;
}

/** Such a number stands for several, so a proxy and the server could read different ones. */
export function isUnsafeInteger(value: unknown): boolean {
  return Number.isInteger(value) && !Number.isSafeInteger(value);
}

export function headerHolds(header: string, value: unknown): boolean {
  if (!isRepeatable(value) || isUnsafeInteger(value)) return false;
  try {
    const encoded = ENCODED.exec(header)?.[1];
    const text = encoded === undefined ? PLAIN.test(header) && header : textFromBase64(encoded);
    return typeof value === "number"
      ? /^-?\d+(\.\d+)?(e-\d+)?$/.test(`${text}`) && Number(text) === value
      : text === String(value);
  } catch {
    return false;
  }
}

export function standardHeaders({ method, params }: Message): Mirrored {
  const naming = own(NAMING_PARAM, method!);
  const mirrored: Mirrored = [["mcp-method", method]];
  if (naming) mirrored.push(["mcp-name", params?.[naming]]);
  return mirrored;
}

/** For each `Mcp-Param-*` header of a tool, the path of the argument that it repeats. */
export type HeaderParams = Map<string, string[]>;

const ANNOTATION = "x-mcp-header";
const HOLD_DATA = new Set(["const", "enum", "default", "examples"]);
const HOLD_NAMED_SCHEMAS = new Set(["properties", "patternProperties", "dependentSchemas", "$defs", "definitions"]);

/** Throws if an `x-mcp-header` annotation breaks the rules, which makes the tool invalid. */
export function headerParamsOf(inputSchema: JsonSchema): HeaderParams {
  const found: HeaderParams = new Map();
  // The path is lost at any step that is not through `properties`.
  const visit = (schema: unknown, path: string[] | undefined): void => {
    if (Array.isArray(schema)) for (const member of schema) visit(member, undefined);
    if (!isObject(schema)) return;
    if (ANNOTATION in schema) found.set(headerFor(schema, path, found), path!);
    for (const [keyword, member] of Object.entries(schema)) {
      if (HOLD_NAMED_SCHEMAS.has(keyword) && isObject(member)) {
        for (const name in member) visit(member[name], keyword === "properties" ? path?.concat(name) : undefined);
      } else if (!HOLD_DATA.has(keyword)) visit(member, undefined);
    }
  };
  visit(inputSchema, []);
  return found;
}

function headerFor({ [ANNOTATION]: name, type }: JsonSchema, path: string[] | undefined, taken: HeaderParams): string {
  const refuse = (problem: string): never => {
    throw new TypeError(`${ANNOTATION} ${JSON.stringify(name)} ${problem}`);
  };
  if (typeof name !== "string" || !/^[\w!#$%&'*+.^`|~-]+$/.test(name)) return refuse("is not a header name");
  if (!path?.length) refuse('is not on a property reached through "properties" alone');
  const types = [type].flat().filter((one) => one !== "null");
  if (!/^(string|integer|boolean)$/.test(types.join())) refuse("is not on a string, integer or boolean");
  const header = `mcp-param-${name.toLowerCase()}`;
  return taken.has(header) ? refuse("is used twice") : header;
}

export function paramHeaders(params: HeaderParams, args: unknown): Mirrored {
  const valueAt = (path: string[]): unknown =>
    path.reduce((parent, key) => (isObject(parent) ? own(parent, key) : undefined), args);
  return [...params].map(([header, path]) => [header, valueAt(path)]);
}

export function encodeHeaders(mirrored: Mirrored): Record<string, string> {
  const headers: Record<string, string> = {};
  for (const [header, value] of mirrored) if (isRepeatable(value)) headers[header] = encodeValue(value);
  return headers;
}

/** The media type of a `Content-Type`, without its parameters. */
export function mediaType(header: string | null | undefined): string {
  return header === JSON_TYPE ? header : (header ?? "").split(";")[0]!.trim().toLowerCase();
}
