import { pointerTo } from "../errors.js";
import { isJsonObject, valueAt, type JsonObject } from "../json.js";

/** Says why a schema cannot become a type. */
export class Untypable extends Error {}

const BASE = "schema:/";

function resolveUri(reference: string, base: string): URL {
  if (URL.canParse(reference, base)) return new URL(reference, base);
  throw new Untypable(`${JSON.stringify(reference)} is not a URI reference`);
}

/** Resolves the `$ref`s of one schema to pointers into it. Nothing outside the schema is ever read. */
export class References {
  readonly #root: unknown;
  readonly #baseOf = new Map<JsonObject, string>();
  /** The pointer to each `$id` and `$anchor`, by its absolute URI. */
  readonly #places = new Map([[BASE, ""]]);

  constructor(root: unknown) {
    this.#root = root;
    this.#index(root, "", BASE);
  }

  pointerOf(holder: JsonObject): string {
    const { $ref } = holder;
    const url = resolveUri(String($ref), this.#baseOf.get(holder)!);
    const [document = "", fragment = ""] = url.href.split("#");
    const start = this.#places.get(document);
    const refuse = (problem: string): never => {
      throw new Untypable(`the $ref ${JSON.stringify($ref)} ${problem}`);
    };
    if (start === undefined) return refuse("is external, and nothing is fetched");
    let pointer: string | undefined;
    try {
      pointer = /^(\/|$)/.test(fragment) ? start + decodeURIComponent(fragment) : this.#places.get(url.href);
    } catch {
      // A broken percent escape leads nowhere.
    }
    return pointer !== undefined && valueAt(this.#root, pointer) !== undefined ? pointer : refuse("leads to nothing");
  }

  #index(value: unknown, pointer: string, base: string): void {
    if (typeof value !== "object" || value === null) return;
    if (isJsonObject(value)) {
      const { $id, $anchor } = value;
      if (typeof $id === "string" && URL.canParse($id, base)) {
        const uri = resolveUri($id, base).href.replace(/#$/, "");
        if (!this.#places.has(uri)) this.#places.set(uri, pointer);
        base = uri.split("#")[0]!;
      }
      if (typeof $anchor === "string") this.#places.set(`${base}#${$anchor}`, pointer);
      this.#baseOf.set(value, base);
    }
    for (const [key, member] of Object.entries(value)) this.#index(member, pointerTo(pointer, key), base);
  }
}
