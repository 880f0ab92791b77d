import { checkMember, forType, type Check, type Evaluated, type Reader } from "./check.js";
import type { Keywords } from "./dialect.js";
import { fault } from "./fault.js";

/** Applies to each item the check that `choose` gives for its place. */
export function eachItem(
  { spend }: Reader,
  choose: (index: number, evaluated?: Evaluated) => Check | false | undefined,
): Check<unknown[]> {
  return (array, evaluated) => {
    spend(array.length / 8);
    for (let index = 0; index < array.length; index++) {
      const check = choose(index, evaluated);
      const found = check && checkMember(check, index, array[index], evaluated);
      if (found) return found;
    }
    return undefined;
  };
}

function containsCheck(
  check: Check,
  { minContains = 1, maxContains = Infinity }: Keywords,
  reader: Reader,
): Check<unknown[]> {
  return (array, evaluated) => {
    const matches = [...array.keys()].filter((index) => !check(array[index]));
    if (reader.dialect === "2020-12") for (const index of matches) evaluated?.add(index);
    if (matches.length < minContains) return fault(`must have at least ${minContains} items that fit "contains"`);
    return matches.length > maxContains
      ? fault(`must have at most ${maxContains} items that fit "contains"`)
      : undefined;
  };
}

export function arrayCheck(keywords: Keywords, reader: Reader): Check | undefined {
  const { prefixItems = [], items, contains } = keywords;
  const first = prefixItems.map(reader.read);
  const rest = items !== undefined && reader.read(items);
  return forType<unknown[]>(Array.isArray, [
    (rest || first.length > 0) && eachItem(reader, (index) => (index < first.length ? first[index] : rest)),
    contains !== undefined && containsCheck(reader.read(contains), keywords, reader),
  ]);
}
