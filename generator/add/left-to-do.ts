import { existsSync } from "node:fs";
import { join } from "node:path";
import { COVERED_FIELDS, COVERED_MEMBERS } from "../../sdk/revisions/convert/covered.js";
import { ALSO_ACCEPTS, type Change } from "../diff/change.js";
import { isJsonObject } from "../json.js";
import type { MethodFacts } from "../load/method-facts.js";
import { readJson } from "../load/read-json.js";
import { displayPath } from "../load/schema-folder.js";
import type { Model } from "../model/model.js";
import { reachableFrom } from "../model/nodes.js";

/** Something about a new revision that takes a person's judgement. */
export interface Task {
  kind: "result" | "capability" | "fixture" | "conversion" | "compile";
  /** The method, the place in a definition, or the file. */
  subject: string;
  advice: string;
}

export function unknownFacts({ methods }: Model, facts: MethodFacts): Task[] {
  return methods.flatMap(({ name: subject, result, resultIsGuessed }): Task[] => {
    if (Object.hasOwn(facts.methods, subject) && !resultIsGuessed) return [];
    const tasks: Task[] = [
      { kind: "capability", subject, advice: "say in schema/methods.json which capability it needs, or {} for none" },
    ];
    const advice = `its result is not known, so schema/methods.json now says "${result?.name}"; name the right definition`;
    return resultIsGuessed ? [{ kind: "result", subject, advice }, ...tasks] : tasks;
  });
}

/** A project that keeps no fixtures is not asked for any. */
export async function missingFixtures({ revision, methods }: Model, cwd: string): Promise<Task[]> {
  if (!existsSync(join(cwd, "test/fixtures"))) return [];
  const file = displayPath(join(cwd, "test/fixtures", revision, "methods.json"));
  const fixtures = existsSync(file) ? await readJson(file) : {};
  const missing = methods
    .map(({ name }) => name)
    .filter((name) => !isJsonObject(fixtures) || !Object.hasOwn(fixtures, name));
  return missing.length > 0
    ? [{ kind: "fixture", subject: file, advice: `needs fixtures for ${missing.join(", ")}` }]
    : [];
}

/** The definitions that travel in the methods which both revisions have. */
function sharedDefinitions(previous: Model, { methods, definitions }: Model): Set<string> {
  const shared = methods.filter(({ name }) => previous.methods.some((old) => old.name === name));
  return reachableFrom(
    shared.flatMap(({ message, result }) => [message, result ?? message].map(({ name }) => ({ ref: name }))),
    definitions,
  );
}

export function unconvertedShapes(previous: Model, model: Model, changes: Change[]): Task[] {
  const shared = sharedDefinitions(previous, model);
  const isCovered = ({ path, detail }: Change): boolean =>
    COVERED_MEMBERS.some((member) => detail === ALSO_ACCEPTS + member) ||
    COVERED_FIELDS.some((field) => `${path}.`.startsWith(`${field}.`));
  // The connection writes the envelope, in every revision.
  const isEnvelope = ({ path }: Change): boolean =>
    /^\w+\.(jsonrpc|id)$/.test(path) && model.methods.some(({ message }) => path.startsWith(`${message.name}.`));
  return changes
    .filter((change) => change.breaksReceiver && change.kind !== "method" && shared.has(change.path.split(/[.[]/)[0]!))
    .filter((change) => !isCovered(change) && !isEnvelope(change))
    .map(({ path, change, detail }) => ({
      kind: "conversion",
      subject: path,
      advice: `${change === "changed" ? detail : change}, which ${previous.revision} cannot carry; no rule in sdk/revisions/convert covers it`,
    }));
}
