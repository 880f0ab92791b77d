// `unevaluatedProperties` and `unevaluatedItems`. What the other keywords evaluate is worked out here, once, as
// exemptions, so that a guard has no annotations to collect while it runs.
import type { Exemption, SchemaNode, Sweep } from "./model.js";
import { objectWith } from "./nodes.js";
import { declaredNames, itemKeywords } from "./parse-members.js";
import { placesUnder, type Place } from "./place.js";

const KEYWORDS = ["unevaluatedProperties", "unevaluatedItems"] as const;
type Keyword = (typeof KEYWORDS)[number];

export function unevaluatedSweeps(place: Place): Sweep[] {
  return KEYWORDS.filter((keyword) => keyword in place.schema).map((keyword) => ({
    keyword,
    unless: evaluatedBy(place, keyword, []),
    node: place.at(keyword).parse(),
  }));
}

function evaluatedBy(place: Place, keyword: Keyword, trail: string[]): Exemption[] {
  const { schema, pointer } = place;
  // Such a cycle is refused once all definitions are read.
  if (trail.includes(pointer)) return [];
  const [first, rest] = keyword === "unevaluatedItems" ? itemKeywords(place) : ["", "additionalProperties"];
  if (rest in schema || (trail.length > 0 && keyword in schema)) return [{}];

  const own: Exemption[] = keyword === "unevaluatedItems" ? [] : declaredNames(place).map((key) => ({ key }));
  if (first in schema) own.push({ key: { exclusiveMaximum: placesUnder(place, first).length } });
  if (keyword === "unevaluatedItems" && "contains" in schema && place.dialect === "2020-12") {
    own.push({ member: place.at("contains").parse() });
  }
  const inherited = placesApplied(place).flatMap(([inner, condition]) =>
    evaluatedBy(inner, keyword, [...trail, pointer]).map((exemption) => {
      if (!condition) return exemption;
      return { ...exemption, when: exemption.when ? { allOf: [condition(), exemption.when] } : condition() };
    }),
  );
  return [...own, ...inherited];
}

type Applied = [place: Place, condition?: () => SchemaNode];

/** The schemas that apply to the very same value, each with what the value must fit for it to count. */
function placesApplied(place: Place): Applied[] {
  const target = place.target();
  const under = (...keywords: string[]): [string, Place][] =>
    keywords.flatMap((keyword) => placesUnder(place, keyword));
  const test = (): SchemaNode => place.at("if").parse();
  const branches: Applied[] = [
    [place.at("if"), test],
    [place.at("then"), test],
    [place.at("else"), () => ({ not: test() })],
  ];
  return [
    ...(target ? [[target] satisfies Applied] : []),
    ...under("allOf").map(([, member]): Applied => [member]),
    ...under("anyOf", "oneOf").map(([, member]): Applied => [member, () => member.parse()]),
    ...under("dependencies", "dependentSchemas").map(([name, member]): Applied => [member, () => objectWith([name])]),
    ...("if" in place.schema ? branches : []),
  ];
}
