import { GeneratorError, pointerTo } from "../errors.js";
import { compareText } from "../json.js";
import type { SchemaDocument } from "../load/schema-document.js";
import type { Definition, Definitions, SchemaNode } from "./model.js";
import { parseNode } from "./parse-node.js";

/** In emitted shapes a string is a JSON type or a definition, so no definition may be named like a type. */
const JSON_TYPES = /^(object|array|string|number|integer|boolean|null)$/;

/** Reduces any text to a PascalCase identifier, or to "" if it has no letter. */
export function pascalCase(text: string): string {
  return text
    .replace(/^[^a-z]+/i, "")
    .replace(/(?<![a-zA-Z])[a-z]/g, (letter) => letter.toUpperCase())
    .replace(/[^a-zA-Z\d]/g, "");
}

export function parseDefinitions(document: SchemaDocument): Definitions {
  const definitions = new Map<string, Definition>();
  const nameByIdentifier = new Map<string, string>();
  for (const name of Object.keys(document.definitions).sort(compareText)) {
    const pointer = pointerTo(document.container, name);
    const identifier = pascalCase(name);
    if (identifier === "" || JSON_TYPES.test(name)) {
      throw new GeneratorError(document.file, "this name cannot become the name of a type", pointer);
    }
    const rival = nameByIdentifier.get(identifier);
    if (rival !== undefined) {
      throw new GeneratorError(document.file, `this and "${rival}" would both be the type ${identifier}`, pointer);
    }
    nameByIdentifier.set(identifier, name);
    definitions.set(name, {
      name,
      identifier,
      pointer,
      node: parseNode(document.definitions[name], pointer, document),
    });
  }
  refuseEmptyCycles(definitions, document.file);
  return definitions;
}

/** The definitions that a node applies to the very same value, as opposed to a property or an item of it. */
function directReferences({ ref, allOf = [], anyOf = [], oneOf = [], not }: SchemaNode): string[] {
  return ref === undefined ? [...allOf, ...anyOf, ...oneOf, ...(not ? [not] : [])].flatMap(directReferences) : [ref];
}

/** A cycle that never descends into the value would make its guard loop for ever. */
function refuseEmptyCycles(definitions: Definitions, file: string): void {
  const cleared = new Set<string>();
  const visit = (name: string, trail: string[]): void => {
    if (cleared.has(name)) return;
    const { node, pointer } = definitions.get(name)!;
    if (trail.includes(name)) {
      const cycle = [...trail.slice(trail.indexOf(name)), name].join(" -> ");
      throw new GeneratorError(file, `a "$ref" cycle with no object or array in it: ${cycle}`, pointer);
    }
    for (const next of directReferences(node)) visit(next, [...trail, name]);
    cleared.add(name);
  };
  for (const name of definitions.keys()) visit(name, []);
}
