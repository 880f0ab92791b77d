import { oneLine } from "../errors.js";
import type { Model } from "../model/model.js";
import { breaks, type Effect } from "./change.js";
import type { Diff } from "./diff.js";
import { toEntries, type Entry } from "./entries.js";

const MAX_PLACES = 6;
const SIGNS = { added: ["+", 32], removed: ["-", 31], changed: ["~", 33] } as const;

const paint = (code: number, text: string): string => `\u001b[${code}m${text}\u001b[0m`;

/** Text from a schema must not become Markdown or HTML. */
function markdownText(text: string): string {
  return oneLine(text).replace(/[\\`*<>[\]|&]|\b_|_\b/g, "\\$&");
}

function markdownCode(text: string): string {
  return /[`|]/.test(text) ? markdownText(text) : `\`${oneLine(text)}\``;
}

function whomItBreaks({ breaksSender, breaksReceiver }: Effect): string {
  return [...(breaksSender ? ["senders"] : []), ...(breaksReceiver ? ["receivers"] : [])].join(" and ");
}

function line(entry: Entry, broken: string, colour: boolean): string {
  const { change, subjects, detail, places } = entry;
  const [code, text] = colour ? [oneLine, oneLine] : [markdownCode, markdownText];
  const shown = places.length > MAX_PLACES ? places.slice(0, MAX_PLACES / 2) : places;
  const more = places.length > shown.length ? ` and ${places.length - shown.length} more` : "";
  const what = subjects.map(code).join(", ");
  const rest = `${shown.length > 0 ? ` in ${shown.map(code).join(", ")}${more}` : ""}${detail ? `: ${text(detail)}` : ""}`;
  if (!colour)
    return `- ${change[0]!.toUpperCase()}${change.slice(1)} ${what}${rest}${broken && ` (**breaks ${broken}**)`}`;
  const [sign, hue] = SIGNS[change];
  return `  ${paint(hue, `${sign} ${what}`)}${rest}${broken && `  ${paint(1, `(breaks ${broken})`)}`}`;
}

/** A changelog, for a person: in colour, or else as Markdown. */
export function formatDiff({ from, to, of, changes }: Diff, colour: boolean): string {
  const heading = (level: string, text: string): string =>
    colour ? paint(1, oneLine(text)) : `${level} ${markdownText(text)}\n`;
  const entries = toEntries(changes);
  const [breaking, harmless] = [entries.filter(breaks), entries.filter((entry) => !breaks(entry))];
  const isMethod = ({ kind }: Entry): boolean => kind === "method";
  const sections = Object.entries({
    [of === "tools" ? "Tools" : "Methods"]: [...breaking, ...harmless].filter(isMethod),
    "Shapes that break": breaking.filter((entry) => !isMethod(entry)),
    "Shapes that break nothing": harmless.filter((entry) => !isMethod(entry)),
  }).flatMap(([title, listed]) => {
    const lines = listed.map((one) => line(one, of === "tools" && breaks(one) ? "callers" : whomItBreaks(one), colour));
    return lines.length > 0 ? [heading("##", title), ...lines, ""] : [];
  });
  const summary = entries.length > 0 ? `Changes: ${entries.length}. Breaking: ${breaking.length}.` : "No changes.";
  return [heading("#", `From ${from} to ${to}`), ...sections, summary].join("\n");
}

/** A Markdown table of who sends each method in each revision. */
export function formatMethodTable(models: Model[]): string {
  const names = [...new Set(models.flatMap(({ methods }) => methods.map(({ name }) => name)))].sort();
  const cell = ({ methods }: Model, name: string): string => {
    const method = methods.find((one) => one.name === name);
    return !method ? "" : method.embedded ? "in a result" : method.senders.length > 1 ? "both" : method.senders[0]!;
  };
  const rows = [
    ["Method", ...models.map(({ revision }) => revision)],
    ["---", ...models.map(() => "---")],
    ...names.map((name) => [markdownCode(name), ...models.map((model) => cell(model, name))]),
  ];
  return rows.map((row) => `| ${row.join(" | ")} |`).join("\n");
}
