// A RegExp tries one way through a pattern after another, which can take for ever and cannot be stopped. This follows
// all ways at once, as a set of places in the text, and counts its work. Only single characters go to a RegExp.
import { compilePattern } from "../../../runtime/validate/keywords.js";
import type { Matcher, Spend } from "./check.js";

/** Gives the places where a match can end, from those where it can start. Neither list repeats a place. */
type Advance = (starts: number[], text: string) => number[];

const GROUP = String.raw`\((?:\?(?:<?[=!]|<[^>]*>|[^]))?`;
const QUANTIFIER = String.raw`(?:[*+?]|\{\d+(?:,\d*)?\})\??`;
const CLASS = String.raw`\[(?:\\[^]|[^\]\\])*\]`;
const ESCAPE = String.raw`\\(?:u[\da-fA-F]{4}|x[\da-fA-F]{2}|c[a-zA-Z]|0[0-7]{0,2}|[^])`;
const UNICODE_ESCAPE = String.raw`\\[pPu]\{[^}]*\}|\\u[dD][89abAB]\w\w\\u[dD][c-fC-F]\w\w`;

function tokensOf(pattern: string, unicode: boolean): string[] {
  const kinds = [GROUP, QUANTIFIER, CLASS, ...(unicode ? [UNICODE_ESCAPE] : []), ESCAPE, "[^]"];
  return pattern.match(new RegExp(kinds.join("|"), unicode ? "gu" : "g")) ?? [];
}

function rangeOf(token: string): [min: number, max: number] | undefined {
  const [, sign, min, comma, max] = /^(?:([*+?])|\{(\d+)(,?)(\d*)\})/.exec(token) ?? [];
  if (sign) return [sign === "+" ? 1 : 0, sign === "?" ? 1 : Infinity];
  return min ? [Number(min), Number(comma ? max || Infinity : min)] : undefined;
}

function repeated(once: Advance, [min, max]: [number, number]): Advance {
  return (starts, text) => {
    let [count, latest] = [0, starts];
    for (; count < min && latest.length > 0; count++) latest = once(latest, text);
    const reached = new Set(latest);
    for (; count < max && latest.length > 0; count++)
      latest = once(latest, text).filter((place) => !reached.has(place) && reached.add(place));
    return [...reached];
  };
}

/** Throws if the pattern is invalid, or has a backreference or a modifier. */
export function boundedPattern(pattern: string, spend: Spend): Matcher {
  // Compiling a class with a Unicode property takes half a millisecond.
  spend(pattern.length * 20 + (pattern.match(/\\[pP]\{/g)?.length ?? 0) * 2500);
  const { unicode } = compilePattern(pattern);
  const tokens = tokensOf(pattern, unicode).reverse();

  function everyPlace(text: string): number[] {
    spend(1 + text.length / 2);
    const places = [];
    for (let place = 0; place <= text.length; place += unicode && text.codePointAt(place)! > 0xffff ? 2 : 1)
      places.push(place);
    return places;
  }

  /** A character, a class, or an assertion such as `\b`. */
  function single(token: string): Advance {
    const sticky = new RegExp(token, unicode ? "uy" : "y");
    return (starts, text) => {
      if (token === "^") return starts.filter((place) => place === 0);
      spend(starts.length);
      const ends = [];
      for (const start of starts) {
        sticky.lastIndex = start;
        if (sticky.test(text)) ends.push(sticky.lastIndex);
      }
      return ends;
    };
  }

  function group(opening: string): Advance {
    const inner = alternatives();
    const wanted = opening.endsWith("=");
    if (/^\(\?[=!]/.test(opening))
      return (starts, text) => starts.filter((place) => inner([place], text).length > 0 === wanted);
    if (!/^\(\?<[=!]/.test(opening)) return inner;
    return (starts, text) => {
      const ends = new Set(inner(everyPlace(text), text));
      return starts.filter((place) => ends.has(place) === wanted);
    };
  }

  /** Reads up to the end of the current group. */
  function alternatives(): Advance {
    const branches: Advance[][] = [[]];
    for (let token = tokens.pop(); token !== undefined && token !== ")"; token = tokens.pop()) {
      if (/^(\\([1-9k]|c$)|\(\?[^:=!<])/.test(token))
        throw new Error(`the time that /${pattern}/ takes cannot be bounded`);
      const range = rangeOf(token);
      const branch = branches.at(-1)!;
      if (token === "|") branches.push([]);
      else if (range) branch.push(repeated(branch.pop()!, range));
      else branch.push(token.startsWith("(") ? group(token) : single(token));
    }
    return (starts, text) => {
      const ends = branches.flatMap((branch) => {
        spend(3 + starts.length / 2);
        let places = starts;
        for (let index = 0; index < branch.length && places.length > 0; index++) {
          spend(places.length / 4);
          places = branch[index]!(places, text);
        }
        return places;
      });
      return branches.length > 1 ? [...new Set(ends)] : ends;
    };
  }

  const whole = alternatives();
  return { test: (text) => whole(everyPlace(text), text).length > 0 };
}
