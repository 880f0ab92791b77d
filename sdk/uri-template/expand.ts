// https://www.rfc-editor.org/rfc/rfc6570#section-3
import { own } from "../../runtime/validate/guards.js";
import type { Expression, Part, Variable } from "./parse.js";

type Scalar = string | number | boolean;
export type TemplateValue = Scalar | readonly Scalar[] | Readonly<Record<string, Scalar>> | null | undefined;

export function encode(text: string, reserved: boolean): string {
  const unsafe = reserved ? /%(?![\da-fA-F]{2})|[^\w.~:/?#[\]@!$&'()*+,;=%-]/gu : /[^\w.~-]/gu;
  const escape = (byte: number): string => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
  return text.replace(unsafe, (character) => Array.from(new TextEncoder().encode(character), escape).join(""));
}

function expandVariable({ first, named, reserved }: Expression, variable: Variable, value: TemplateValue): string[] {
  if (value === undefined || value === null) return [];
  const { name, explode, maxLength } = variable;
  const written = (one: Scalar): string => encode(String(one), reserved);
  const pair = (key: string, text: string): string => (text === "" && first === ";" ? key : `${key}=${text}`);
  const labelled = (text: string): string => (named ? pair(name, text) : text);
  if (typeof value !== "object") return [labelled(written([...String(value)].slice(0, maxLength).join("")))];

  if (maxLength) throw new TypeError(`The variable "${name}" has a prefix length, so it takes no list or map`);
  const isList = Array.isArray(value);
  const entries = Object.entries(value as Record<string, Scalar>).map((entry) => entry.map(written));
  if (explode) return entries.map(([key, text]) => (isList ? labelled(text!) : pair(key!, text!)));
  return entries.length === 0 ? [] : [labelled(entries.flatMap((entry) => entry.slice(isList ? 1 : 0)).join(","))];
}

export function expand(parts: Part[], values: Readonly<Record<string, TemplateValue>>): string {
  const expandPart = (part: Part): string => {
    if (typeof part === "string") return encode(part, true);
    const items = part.variables.flatMap((variable) => expandVariable(part, variable, own(values, variable.name)));
    return items.length === 0 ? "" : part.first + items.join(part.separator);
  };
  return parts.map(expandPart).join("");
}
