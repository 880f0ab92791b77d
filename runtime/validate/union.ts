import { isObject, own } from "./guards.js";
import { fieldOf, hasType, resolve, type Constraints, type Literal, type Shape, type Shapes } from "./shape.js";

export interface Union {
  /** The members, with nested unions spread out. */
  branches: Constraints[];
  /** The property whose constant value tells the object branches apart, and every value that it may have. */
  tag?: { key: string; values: Literal[] };
}

/** By revision too: revisions may share a list of members whose names mean something else in each. */
const cache = new WeakMap<Shapes, Map<readonly Shape[], Union>>();

function spread(members: readonly Shape[], shapes: Shapes): Constraints[] {
  return members.flatMap((member) => {
    const branch = resolve(member, shapes);
    return branch.anyOf && Object.keys(branch).length === 1 ? spread(branch.anyOf, shapes) : [branch];
  });
}

function constantsOf(branch: Constraints, key: string, shapes: Shapes): readonly Literal[] | undefined {
  return resolve(fieldOf(branch, key) ?? true, shapes).enum;
}

export function unionOf(members: readonly Shape[], shapes: Shapes): Union {
  if (!cache.has(shapes)) cache.set(shapes, new Map());
  const unions = cache.get(shapes)!;
  let union = unions.get(members);
  if (union) return union;
  unions.set(members, (union = { branches: spread(members, shapes) }));
  const objects = union.branches.filter((branch) => hasType({}, branch.type));
  for (const key of Object.keys({ ...objects[0]?.required, ...objects[0]?.optional })) {
    const constants = objects.map((branch) => constantsOf(branch, key, shapes));
    if (constants.includes(undefined) || new Set(constants.map(String)).size < 2) continue;
    union.tag ??= { key, values: [...new Set(constants.flat() as Literal[])] };
  }
  return union;
}

/** The branches that the value's type and tag leave possible, the one that declares most of its properties first. */
export function candidates({ branches, tag }: Union, value: unknown, shapes: Shapes): Constraints[] {
  let possible = branches.filter((branch) => hasType(value, branch.type));
  if (!isObject(value)) return possible;
  if (tag) {
    const named = own(value, tag.key) as Literal | undefined;
    possible = possible.filter((branch) =>
      named === undefined
        ? own(branch.required, tag.key) === undefined
        : constantsOf(branch, tag.key, shapes)?.includes(named),
    );
  }
  const overlap = (branch: Constraints): number =>
    Object.keys({ ...branch.required, ...branch.optional }).filter((key) => own(value, key) !== undefined).length;
  return possible.sort((a, b) => overlap(b) - overlap(a));
}
