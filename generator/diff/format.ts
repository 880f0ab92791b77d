import { oneLine } from "../errors.js";
import type { Model } from "../model/model.js";
import type { Change } from "./change.js";
import type { Diff } from "./diff.js";

const HEADINGS = { method: "Methods", definition: "Definitions", field: "Fields" };
const SIGNS = { added: ["+", 32], removed: ["-", 31], changed: ["~", 33] } as const;

const paint = (code: number, text: string): string => `\u001b[${code}m${text}\u001b[0m`;

/** Text from a schema must not become Markdown or HTML. */
function markdownText(text: string): string {
  return oneLine(text).replace(/[\\`*<>[\]|&]|\b_|_\b/g, "\\$&");
}

function markdownCode(text: string): string {
  return /[`|]/.test(text) ? markdownText(text) : `\`${oneLine(text)}\``;
}

function breakage({ breaksSender, breaksReceiver }: Change): string {
  const broken = [...(breaksSender ? ["senders"] : []), ...(breaksReceiver ? ["receivers"] : [])];
  return broken.length > 0 ? `breaks ${broken.join(" and ")}` : "";
}

function terminalLine(change: Change): string {
  const [sign, colour] = SIGNS[change.change];
  const breaks = breakage(change);
  return `  ${paint(colour, `${sign} ${oneLine(change.path)}`)}${change.detail ? `  ${oneLine(change.detail)}` : ""}${breaks && `  ${paint(1, `(${breaks})`)}`}`;
}

function markdownLine(change: Change): string {
  const verb = change.change[0]!.toUpperCase() + change.change.slice(1);
  const breaks = breakage(change);
  return `- ${verb} ${markdownCode(change.path)}${change.detail ? `: ${markdownText(change.detail)}` : ""}${breaks && ` (**${breaks}**)`}`;
}

/** For a person: in colour, or else as Markdown. */
export function formatDiff({ from, to, changes }: Diff, colour: boolean): string {
  const heading = (level: string, text: string): string =>
    colour ? paint(1, oneLine(text)) : `${level} ${markdownText(text)}\n`;
  const sections = Object.entries(HEADINGS).flatMap(([kind, title]) => {
    const lines = changes.filter((change) => change.kind === kind).map(colour ? terminalLine : markdownLine);
    return lines.length > 0 ? [heading("##", title), ...lines, ""] : [];
  });
  const count = (key: "breaksSender" | "breaksReceiver"): number => changes.filter((change) => change[key]).length;
  const summary = `Changes: ${changes.length}. Breaking senders: ${count("breaksSender")}. Breaking receivers: ${count("breaksReceiver")}.`;
  return [heading("#", `From ${from} to ${to}`), ...sections, changes.length > 0 ? summary : "No changes."].join("\n");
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
