import { compareText } from "../json.js";
import type { Method, Model } from "../model/model.js";
import { BOTH, HARMLESS, NARROWER, WIDER, type Change, type Effect } from "./change.js";
import { NodeComparison } from "./compare-nodes.js";

export function compareModels(older: Model, newer: Model): Change[] {
  const nodes = new NodeComparison(older.definitions, newer.definitions);
  for (const { name, node } of older.definitions.values()) {
    const successor = newer.definitions.get(name);
    if (successor) nodes.compare(node, successor.node, name);
  }
  const methods = compareMethods(older, newer, nodes);

  const alone = (one: Model, other: Model, change: Change["change"]): Change[] =>
    [...one.definitions.keys()]
      .filter((name) => !other.definitions.has(name) && !nodes.seenThrough.has(name))
      .map((path) => ({ kind: "definition", change, path, ...HARMLESS }));
  const renamed = [...nodes.renamed].map(([path, name]): Change => ({
    kind: "definition",
    change: "changed",
    path,
    detail: `renamed to ${name}`,
    ...HARMLESS,
  }));
  const others = [...alone(newer, older, "added"), ...alone(older, newer, "removed"), ...renamed, ...nodes.changes];
  // Several members of a union may change in the same way.
  const distinct = new Map([...methods, ...others].map((change) => [JSON.stringify(change), change]));
  const rank = ({ kind }: Change): number => ["method", "definition", "field"].indexOf(kind);
  return [...distinct.values()].sort((a, b) => rank(a) - rank(b) || compareText(a.path, b.path));
}

function roleOf({ kind, senders, embedded }: Method): string {
  return `${kind} from the ${senders.join(" or ")}${embedded ? ", inside a result" : ""}`;
}

function compareMethods(older: Model, newer: Model, nodes: NodeComparison): Change[] {
  const changes: Change[] = [];
  const [had, has] = [older, newer].map(({ methods }) => new Map(methods.map((method) => [method.name, method])));
  for (const path of new Set([...had!.keys(), ...has!.keys()])) {
    const [before, after] = [had!.get(path), has!.get(path)];
    const note = (change: Change["change"], effect: Effect, detail: string): void =>
      void changes.push({ kind: "method", change, path, detail, ...effect });
    // A notification that is not understood can be ignored; a request must be answered.
    if (!before) note("added", after!.kind === "request" ? WIDER : HARMLESS, roleOf(after!));
    else if (!after) note("removed", NARROWER, roleOf(before));
    else {
      for (const [effect, detail] of differencesOf(before, after)) note("changed", effect, detail);
      nodes.compare({ ref: before.message.name }, { ref: after.message.name }, after.message.name);
      const [was, is] = [before.result?.name, after.result?.name];
      if (was === is || was === undefined || is === undefined) continue;
      if (!newer.definitions.has(was) && !older.definitions.has(is)) nodes.compare({ ref: was }, { ref: is }, is);
      else {
        const effect = nodes.effectBetween({ ref: was }, { ref: is });
        if (effect) note("changed", effect, `its result was ${was}, now ${is}`);
      }
    }
  }
  return changes;
}

function* differencesOf(before: Method, after: Method): Generator<[Effect, string]> {
  if (roleOf(before) !== roleOf(after)) {
    const breaksSender = before.senders.some((side) => !after.senders.includes(side));
    const breaksReceiver = after.senders.some((side) => !before.senders.includes(side));
    const sameWay = before.kind === after.kind && before.embedded === after.embedded;
    yield [sameWay ? { breaksSender, breaksReceiver } : BOTH, `was a ${roleOf(before)}, now a ${roleOf(after)}`];
  }
  const needs = (method: Method): string[] =>
    [method, ...method.conditionalCapabilities].flatMap(({ capability }) => capability ?? []);
  for (const capability of onlyIn(after, before, needs)) {
    yield capability === after.capability
      ? [NARROWER, `now needs the capability ${capability}`]
      : [HARMLESS, `some uses need the capability ${capability}`];
  }
  for (const capability of onlyIn(before, after, needs))
    yield [HARMLESS, `no longer uses the capability ${capability}`];
  const answers = ({ alternatives }: Method): string[] => alternatives.map(({ result }) => result.name);
  for (const name of onlyIn(after, before, answers)) yield [WIDER, `may also be answered with ${name}`];
  for (const name of onlyIn(before, after, answers)) yield [NARROWER, `can no longer be answered with ${name}`];
}

function onlyIn(one: Method, other: Method, namesOf: (method: Method) => string[]): string[] {
  return namesOf(one).filter((name) => !namesOf(other).includes(name));
}
