import { GeneratorError, pointerTo } from "../errors.js";
import { isJsonObject, pointerKeys, valueAt, type JsonObject } from "../json.js";
import { metaSchemaFault } from "../load/dialects.js";
import { subschemas } from "../load/keywords.js";
import type { SchemaDocument } from "../load/schema-document.js";

/** The base of a file without `$id`. It only has to be a URL that relative ones resolve against. */
const FILE_URL = "schema://this-file/";

function resolveUrl(reference: string, base: string): [resource: string, fragment: string] {
  const [resource = "", fragment = ""] = reference.split("#");
  if (resource === "") return [base, fragment];
  return [URL.canParse(resource, base) ? new URL(resource, base).href : resource, fragment];
}

/** Knows what each `$id` and anchor of a file names, and so where each of its `$ref`s leads. */
export class References {
  readonly #document: SchemaDocument;
  readonly #baseByPointer = new Map<string, string>();
  readonly #pointerByUrl = new Map([[FILE_URL, ""]]);

  constructor(document: SchemaDocument) {
    this.#document = document;
    this.#index(document.root, "", FILE_URL);
  }

  /** The pointer that the `$ref` of the schema at `holder` leads to, or `undefined` if nothing is there. */
  targetOf(holder: string, reference: string): string | undefined {
    const { root, file, dialect } = this.#document;
    const fail = (problem: string): never => {
      throw new GeneratorError(file, `"$ref" ${JSON.stringify(reference)} ${problem}`, pointerTo(holder, "$ref"));
    };
    const [resource, escaped] = resolveUrl(reference, this.#baseByPointer.get(holder) ?? FILE_URL);
    const start =
      this.#pointerByUrl.get(resource) ??
      fail("is external; only local references are followed, and nothing is fetched");
    let fragment: string;
    try {
      fragment = decodeURIComponent(escaped);
    } catch {
      return fail("has a broken percent escape");
    }
    if (/^[^/]/.test(fragment)) return this.#pointerByUrl.get(`${resource}#${fragment}`);

    const pointer = pointerTo(start, ...pointerKeys(fragment));
    const target = valueAt(root, pointer);
    if (target === undefined) return undefined;
    if (typeof target === "boolean" || this.#baseByPointer.has(pointer)) return pointer;
    // It lies where the meta-schema did not look, such as under an unknown keyword.
    if (!isJsonObject(target)) return fail("does not lead to a schema");
    const fault = metaSchemaFault(target, dialect, file, pointer);
    if (fault) throw fault;
    this.#index(target, pointer, resource);
    return pointer;
  }

  #index(schema: JsonObject, pointer: string, outerBase: string): void {
    const [base, fragment] = resolveUrl(typeof schema.$id === "string" ? schema.$id : "", outerBase);
    this.#baseByPointer.set(pointer, base);
    if (!this.#pointerByUrl.has(base)) this.#pointerByUrl.set(base, pointer);
    for (const anchor of [fragment, schema.$anchor, schema.$dynamicAnchor]) {
      if (anchor && typeof anchor === "string") this.#pointerByUrl.set(`${base}#${anchor}`, pointer);
    }
    for (const [inner, subschema] of subschemas(schema, pointer)) this.#index(subschema, inner, base);
  }
}
