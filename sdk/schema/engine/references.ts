import { isObject, isString } from "../../../runtime/validate/guards.js";
import type { JsonSchema } from "../types.js";
import { isSubschema, subschemasOf, type Dialect, type Subschema } from "./dialect.js";

/** Stands for the address of a schema that has no `$id`. */
const NOWHERE = "schema:/";

const MAX_PARTS = 50_000;
const MAX_ADDRESS = 2000;

function split(reference: string, base: string): [resource: string, fragment: string] {
  const [address = "", fragment = ""] = reference.split("#");
  try {
    return [address ? new URL(address, base).href : base, decodeURIComponent(fragment)];
  } catch {
    // What is no URI still names the thing that is spelt the same.
    return [address || base, fragment];
  }
}

/** Finds what the references of one schema lead to. Nothing is ever fetched. */
export class References {
  /** The resource that each part belongs to. */
  readonly #bases = new Map<JsonSchema, string>();
  readonly #named = new Map<string, JsonSchema>();
  /** By resource and name. The anchor of `$recursiveRef` has the empty name. */
  readonly dynamicAnchors = new Map<string, JsonSchema>();
  readonly #dialect: Dialect;

  constructor(root: JsonSchema, dialect: Dialect) {
    this.#dialect = dialect;
    this.#index(root, NOWHERE);
    this.#named.set(`${this.baseOf(root)}#`, root);
  }

  baseOf(schema: Subschema): string {
    return this.#bases.get(schema as JsonSchema) ?? NOWHERE;
  }

  /** Gives the target, if there is one, and the name of its anchor if that is dynamic. */
  resolve(reference: string, from: JsonSchema): [target?: Subschema, dynamicName?: string] {
    const [resource, fragment] = split(reference, this.baseOf(from));
    const name = `${resource}#${fragment}`;
    if (!fragment.startsWith("/")) return [this.#named.get(name), this.dynamicAnchors.has(name) ? fragment : undefined];
    let target: unknown = this.#named.get(`${resource}#`);
    for (const step of fragment.split("/").slice(1)) {
      const key = step.replaceAll("~1", "/").replaceAll("~0", "~");
      target = target && Object.hasOwn(target, key) ? (target as JsonSchema)[key] : undefined;
    }
    // A pointer may lead below a keyword that is not JSON Schema's, such as OpenAPI's `components`.
    if (isObject(target)) this.#index(target, resource);
    return isSubschema(target) ? [target] : [];
  }

  #index(schema: JsonSchema, outer: string): void {
    if (this.#bases.has(schema)) return;
    const { $id, $ref, $anchor, $dynamicAnchor, $recursiveAnchor } = schema;
    const isNamed = isString($id) && (this.#dialect !== "draft-07" || $ref === undefined);
    const [base, fragment] = isNamed ? split($id, outer) : [outer];
    if (this.#bases.set(schema, base).size > MAX_PARTS) throw new Error(`it has more than ${MAX_PARTS} subschemas`);
    if (base.length > MAX_ADDRESS) throw new Error(`an $id is longer than ${MAX_ADDRESS} characters`);
    const dynamic = this.#dialect === "2020-12" ? $dynamicAnchor : $recursiveAnchor === true && "";
    for (const name of [fragment, $anchor, $dynamicAnchor])
      if (isString(name)) this.#named.set(`${base}#${name}`, schema);
    if (isString(dynamic)) this.dynamicAnchors.set(`${base}#${dynamic}`, schema);
    for (const part of subschemasOf(schema)) this.#index(part, base);
  }
}
