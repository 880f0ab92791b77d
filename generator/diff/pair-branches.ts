import type { Definitions } from "../model/model.js";
import { acceptsAll } from "../model/nodes.js";
import { ANY_BRANCH, isNumeric, tagOf, type Branch } from "./branches.js";

const EVERY_TYPE = ["object", "array", "string", "number", "boolean", "null"] as const;

export function acceptsAnything({ type, node, wholes }: Branch): boolean {
  return !type && acceptsAll(node) && wholes.length === 0;
}

/** Spells "anything" type by type where the other side does, because that alone is no change. */
export function comparable(had: Branch[], has: Branch[]): [Branch[], Branch[]] {
  const spelt = (own: Branch[], other: Branch[]): Branch[] =>
    own.some(acceptsAnything) && EVERY_TYPE.every((type) => other.some((one) => one.type === type))
      ? EVERY_TYPE.map((type) => ({ ...ANY_BRANCH, type }))
      : own;
  return [spelt(had, has), spelt(has, had)];
}

interface Side {
  branches: Branch[];
  definitions: Definitions;
}

/** The share of their fields and values that two branches have in common. Nearly every object has `_meta`. */
function overlap(a: Branch, b: Branch): number {
  const [first = [], second = []] = [a, b].map(({ node }) =>
    [...(node.values ?? []), ...(node.properties ?? []).map(({ name }) => name)].filter((one) => one !== "_meta"),
  );
  const all = new Set([...first, ...second]).size;
  return all === 0 ? 1 : first.filter((one) => second.includes(one)).length / all;
}

/** Finds each old branch's successor: the one of the same name, or else the most alike of its kind. */
export function pairBranches(older: Side, newer: Side): Map<Branch, Branch> {
  const alone = older.branches.length === 1 && newer.branches.length === 1;
  const likeness = (a: Branch, b: Branch): number => {
    if (a.name !== undefined && a.name === b.name) return Infinity;
    if (a.type !== b.type && !(isNumeric(a) && isNumeric(b))) return 0;
    if (alone) return 1;
    if (tagOf(a, older.definitions) !== tagOf(b, newer.definitions)) return 0;
    // Among several named members, two that merely have the same type are not the same thing.
    const areStrangers =
      a.name && b.name && (overlap(a, b) < 0.6 || (newer.definitions.has(a.name) && older.definitions.has(b.name)));
    return areStrangers ? 0 : 1 + overlap(a, b) + Number(a.type === b.type);
  };
  const candidates = older.branches.flatMap((a) => newer.branches.map((b) => ({ a, b, score: likeness(a, b) })));
  const pairs = new Map<Branch, Branch>();
  const taken = new Set<Branch>();
  for (const { a, b } of candidates.filter(({ score }) => score > 0).sort((x, y) => y.score - x.score || 0)) {
    if (pairs.has(a) || taken.has(b)) continue;
    pairs.set(a, b);
    taken.add(b);
  }
  return pairs;
}
