// Zod starts the refinements of a value side by side and awaits them one by one. If two of them reject, nobody hears
// the second, and Node ends the process. So a schema that holds such code is run as a copy whose code cannot fail.
// For a large value, the copy also stops gathering issues.
import { isObject } from "../../../runtime/validate/guards.js";

export type Definition = Record<string, unknown>;

/** What copying needs to know of one version of Zod. */
export interface Anatomy<Node> {
  isNode(value: unknown): value is Node;
  definitionOf(node: Node): Definition;
  /** Whether the node itself is to be changed, as one is that calls a function which may give a promise. */
  mustChange(definition: Definition): boolean;
  /** Makes a node like `original` from a definition whose parts are copies already, with its own code guarded. */
  rebuild(original: Node, definition: Definition): Node;
}

/** The members of a definition that can lead to other schemas. Reading others, such as a default, may run code. */
const PARTS =
  /^(shape|getter|catchall|type|element|items|rest|options|optionsMap|left|right|keyType|valueType|innerType|schema|in|out|checks)$/;

/** Gives `root` itself if nothing in it must change. Metadata and the user's own schemas are left alone. */
export function shielded<Node extends object>(root: Node, anatomy: Anatomy<Node>): Node {
  const copies = new WeakMap<Node, Node>();
  const partsOf = (definition: Definition): string[] => Object.keys(definition).filter((key) => PARTS.test(key));

  function needsCopy(part: unknown, seen: Set<unknown>): boolean {
    if (seen.has(part)) return false;
    seen.add(part);
    if (typeof part === "function") return needsCopy((part as () => unknown)(), seen);
    if (typeof part !== "object" || part === null) return false;
    if (!anatomy.isNode(part)) return Object.values(part).some((member) => needsCopy(member, seen));
    const definition = anatomy.definitionOf(part);
    // A lazy schema may make new ones without end, so it is not looked into.
    if (definition.getter || anatomy.mustChange(definition)) return true;
    return partsOf(definition).some((key) => needsCopy(definition[key], seen));
  }

  function copyOf(node: Node): Node {
    if (!needsCopy(node, new Set())) return node;
    const original = anatomy.definitionOf(node);
    const members = Object.getOwnPropertyDescriptors(original);
    for (const key of partsOf(original))
      members[key] = { value: copy(original[key]), enumerable: true, configurable: true, writable: true };
    // Zod 4 keeps there what a lazy schema's getter gave.
    delete members._cachedInner;
    return anatomy.rebuild(node, Object.defineProperties({}, members));
  }

  function copy(part: unknown): unknown {
    if (anatomy.isNode(part)) return copies.get(part) ?? copies.set(part, copyOf(part)).get(part);
    if (typeof part === "function") return () => copy((part as () => unknown)());
    if (Array.isArray(part)) return part.map(copy);
    if (part instanceof Map) return new Map(Array.from(part, ([key, member]) => [key, copy(member)]));
    if (!isObject(part)) return part;
    // An object's members are copied when read, since they may lead back to it.
    const shape = {};
    for (const key in part) Object.defineProperty(shape, key, { enumerable: true, get: () => copy(part[key]) });
    return shape;
  }

  return copy(root) as Node;
}
