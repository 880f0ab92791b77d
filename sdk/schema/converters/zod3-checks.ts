import type { JsonSchema } from "../types.js";

/** One of the checks of a Zod 3 string or number. */
export interface Zod3Check {
  kind: string;
  value: never;
  inclusive?: boolean;
  regex?: RegExp;
  version?: string;
}

const FORMATS: Record<string, string> = {
  email: "email",
  url: "uri",
  uuid: "uuid",
  datetime: "date-time",
  date: "date",
  time: "time",
  duration: "duration",
};

const PATTERNS: Record<string, string> = {
  cuid: "^[cC][^\\s-]{8,}$",
  cuid2: "^[0-9a-z]+$",
  ulid: "^[0-9A-HJKMNP-TV-Za-hjkmnp-tv-z]{26}$",
  nanoid: "^[a-zA-Z0-9_-]{21}$",
  emoji: "^(\\p{Extended_Pictographic}|\\p{Emoji_Component})+$",
  jwt: "^[\\w-]+\\.[\\w-]+\\.[\\w-]*$",
  base64url: "^[\\w-]*={0,2}$",
  cidr: "^[0-9a-fA-F.:]+/\\d{1,3}$",
};

function literally(text: string): string {
  return text.replace(/[\\^$.*+?()[\]{}|/]/g, "\\$&");
}

export function stringKeywords({ kind, value, regex, version }: Zod3Check): JsonSchema {
  if (kind === "min") return { minLength: value };
  if (kind === "max") return { maxLength: value };
  if (kind === "length") return { minLength: value, maxLength: value };
  if (kind === "startsWith") return { pattern: `^${literally(value)}` };
  if (kind === "endsWith") return { pattern: `${literally(value)}$` };
  if (kind === "includes") return { pattern: literally(value) };
  if (kind === "base64") return { contentEncoding: kind };
  if (kind === "ip") return version ? { format: `ip${version}` } : { anyOf: [{ format: "ipv4" }, { format: "ipv6" }] };
  const pattern = regex?.source ?? PATTERNS[kind];
  return pattern ? { pattern } : FORMATS[kind] ? { format: FORMATS[kind] } : {};
}

export function numberKeywords({ kind, value, inclusive }: Zod3Check): JsonSchema {
  if (kind === "int") return { type: "integer" };
  const bound = Number(value);
  if (!Number.isFinite(bound)) return {};
  if (kind === "min") return { [inclusive ? "minimum" : "exclusiveMinimum"]: bound };
  if (kind === "max") return { [inclusive ? "maximum" : "exclusiveMaximum"]: bound };
  return { multipleOf: bound };
}

/** Joins the keywords of several checks. Of two bounds the tighter holds, and other repeats go into `allOf`. */
export function joined(base: JsonSchema, parts: JsonSchema[]): JsonSchema {
  const schema: Record<string, unknown> = { ...base };
  const entries = parts.flatMap((part) => Object.entries(part));
  for (const keyword of new Set(entries.map(([name]) => name))) {
    const values = [...new Set(entries.filter(([name]) => name === keyword).map(([, value]) => value as number))];
    if (values.length === 1) schema[keyword] = values[0];
    else if (/min|max/i.test(keyword)) schema[keyword] = Math[/min/i.test(keyword) ? "max" : "min"](...values);
    else schema.allOf = [...((schema.allOf as JsonSchema[]) ?? []), ...values.map((value) => ({ [keyword]: value }))];
  }
  return schema;
}
