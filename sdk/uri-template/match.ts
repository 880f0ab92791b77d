// Matching is by dynamic programming, in time proportional to the URI's length times the template's.
import { encode } from "./expand.js";
import type { Expression, Part, Variable } from "./parse.js";

export type Variables = Record<string, string | string[]>;

const MAX_URI_CHARS = 1_000_000;

/** A literal, or a run of characters that holds values. A run with a `lead` may be missing; any other is not empty. */
export interface Step {
  lead: string;
  run?: { stops: string; separator: string; named: boolean; variables: Variable[] };
}

function stepsOfExpression({ first, separator, named, reserved, variables }: Expression): Step[] {
  if (named) return [{ lead: first, run: { stops: first === ";" ? "/?#" : "#", separator, named, variables } }];
  return variables.map((variable, index) => {
    const stops = reserved ? "" : variable.explode && separator === "/" ? "?#" : "/?#";
    return { lead: index === 0 ? first : separator, run: { stops, separator, named, variables: [variable] } };
  });
}

export function stepsOf(parts: Part[]): Step[] {
  const steps: Step[] = [];
  for (const step of parts.flatMap<Step>((part) =>
    typeof part === "string" ? { lead: encode(part, true) } : stepsOfExpression(part),
  )) {
    const previous = steps.at(-1)?.run;
    // Parameters may come in any order, so neighbouring expressions of them are read as one.
    const continues = step.run?.named && previous?.named && previous.separator === step.run.separator;
    if (continues) previous.variables = [...previous.variables, ...step.run!.variables];
    else steps.push(step);
  }
  return steps;
}

/** For each position, whether a run of one or more characters from there can end where `rest` matches. */
function runsFrom(uri: string, stops: string, rest: Uint8Array): Uint8Array {
  const runs = new Uint8Array(uri.length + 1);
  for (let at = uri.length - 1; at >= 0; at--) if (!stops.includes(uri[at]!)) runs[at] = rest[at + 1]! | runs[at + 1]!;
  return runs;
}

export function match(steps: Step[], uri: string): Variables | null {
  if (uri.length > MAX_URI_CHARS || (steps[0] && !steps[0].run && !uri.startsWith(steps[0].lead))) return null;
  // From the last step back: where each can start so that all the rest matches.
  let rest = new Uint8Array(uri.length + 1).fill(1, uri.length);
  const plans = steps.toReversed().map(({ lead, run }) => {
    const after = rest;
    const runs = run && runsFrom(uri, run.stops, after);
    const takes = (at: number): boolean =>
      uri.startsWith(lead, at) && Boolean(runs?.[at + lead.length] || (lead && after[at + lead.length]));
    rest = after.map((matches, at) => (takes(at) || (run && lead && matches) ? 1 : 0));
    return { lead, run, after, runs, takes };
  });
  if (!rest[0]) return null;

  const found = new Map<string, string | string[]>();
  let at = 0;
  for (const { lead, run, after, runs, takes } of plans.reverse()) {
    if (!takes(at)) continue;
    const start = (at += lead.length);
    // The shortest run that works, so that `{name}{.ext}` leaves the extension alone.
    if (runs?.[at]) at = after.indexOf(1, at + 1);
    if (run && !readValues(run, uri.slice(start, at), found)) return null;
  }
  return Object.fromEntries(found);
}

function readValues(run: NonNullable<Step["run"]>, text: string, found: Map<string, string | string[]>): boolean {
  const pieces = text.split(run.separator);
  const nameOf = (piece: string): string => piece.split("=", 1)[0]!;
  const unnamed = pieces.filter((piece) => piece !== "" && !run.variables.some(({ name }) => name === nameOf(piece)));
  try {
    for (const { name, explode, maxLength } of run.variables) {
      const labelled = pieces.filter((piece) => nameOf(piece) === name).map((piece) => piece.slice(name.length + 1));
      // An exploded map is written under its own keys, so what no other variable names is taken for its entries.
      const entries = explode && labelled.length === 0 && run.named ? unnamed.splice(0) : [];
      const texts = run.named ? [...labelled, ...entries] : explode ? pieces : [text];
      const values = texts.map(decodeURIComponent);
      if (values.length > 0 && !(maxLength && found.has(name))) found.set(name, explode ? values : values[0]!);
    }
    return true;
  } catch {
    return false;
  }
}
