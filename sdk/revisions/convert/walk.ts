import { isObject, own } from "../../../runtime/validate/guards.js";
import type { Protocol } from "../../../runtime/validate/protocol.js";
import { fieldOf, resolve, type Constraints, type Shape } from "../../../runtime/validate/shape.js";
import { unionOf } from "../../../runtime/validate/union.js";
import { narrow } from "../narrow.js";
import type { Fields } from "../types.js";
import { substitute } from "./content.js";
import { RULES } from "./rules.js";
import { Target } from "./target.js";

export type Convert = (value: unknown) => unknown;

/** Allowed everywhere, whether or not a revision spells them out. */
const ALWAYS_KEPT = ["_meta", "$schema"];

const drop: Convert = () => undefined;

/**
 * Walks a value along its shape in two revisions: applies the rule of each definition, replaces a union member that
 * the older one lacks, and drops the fields that only the newer one declares. What is invalid is left for the guard.
 */
export function converter(from: Shape, to: Shape, source: Protocol, older: Protocol): Convert {
  const rule = ruleOf(from);
  const { anyOf } = resolve(from, source.shapes);
  const tag = anyOf && unionOf(anyOf, source.shapes).tag?.key;
  const target = new Target(older, to);
  const byBranch = new Map<unknown, Convert>();
  /** Most places only ever see one branch. */
  let latest: { branch: unknown; convert: Convert } | undefined;

  const convertBranch = (value: unknown): unknown => {
    const branch = Array.isArray(value) || (tag && (value as Fields)[tag]);
    let convert = latest && latest.branch === branch ? latest.convert : byBranch.get(branch);
    if (!convert) {
      const [had, has] = [narrow(from, value, source.shapes), narrow(to, value, older.shapes)];
      if (!had) return value;
      const ruled = anyOf?.find((member) => ruleOf(member) && narrow(member, value, source.shapes));
      if (!has) convert = (lacking) => convertBranch(substitute(lacking, target));
      else convert = ruled ? converter(ruled, has, source, older) : members(had, has, source, older);
      byBranch.set(branch, convert);
      latest = { branch, convert };
    }
    return convert(value);
  };

  return (value) => {
    if (typeof value !== "object" || value === null) return value;
    return convertBranch(rule && isObject(value) ? rule(value as never, target) : value);
  };
}

function ruleOf(shape: Shape): (typeof RULES)[string] | undefined {
  return typeof shape === "string" ? own(RULES, shape) : undefined;
}

function members(had: Constraints, has: Constraints, source: Protocol, older: Protocol): Convert {
  const between = (from?: Shape, to?: Shape): Convert | undefined =>
    from && to ? converter(from, to, source, older) : undefined;
  const each = between(had.items, has.items) ?? between(had.rest, has.rest);
  const fields = new Map<string, Convert | undefined>();
  for (const [key, from] of Object.entries({ ...had.required, ...had.optional })) {
    const to = fieldOf(has, key) ?? has.rest;
    if (!ALWAYS_KEPT.includes(key)) fields.set(key, to === undefined ? drop : between(from, to));
  }
  if (!each && fields.size === 0) return (value) => value;
  const dropsAny = [...fields.values()].includes(drop);

  return (value) => {
    if (Array.isArray(value)) return convertItems(value, each);
    let copy: Fields | undefined;
    for (const key in value as Fields) {
      const member = (value as Fields)[key];
      if (typeof member !== "object" && !dropsAny) continue;
      const convert = fields.get(key) ?? each;
      const converted = convert ? convert(member) : member;
      if (converted !== member) (copy ??= { ...(value as Fields) })[key] = converted;
    }
    return copy ?? value;
  };
}

function convertItems(items: unknown[], convert: Convert | undefined): unknown[] {
  if (!convert) return items;
  let copy: unknown[] | undefined;
  for (let index = 0; index < items.length; index++) {
    const converted = convert(items[index]);
    if (converted !== items[index]) (copy ??= [...items])[index] = converted;
  }
  return copy ?? items;
}
