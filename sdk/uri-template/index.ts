import { expand, type TemplateValue } from "./expand.js";
import { match, stepsOf, type Step, type Variables } from "./match.js";
import { parseTemplate, type Part } from "./parse.js";

export type { TemplateValue, Variables };

/** An RFC 6570 template, of any level. */
export class UriTemplate {
  readonly #template: string;
  readonly #parts: Part[];
  readonly #steps: Step[];

  /** Throws a `TypeError` for an invalid template. */
  constructor(template: string) {
    this.#template = template;
    this.#parts = parseTemplate(template);
    this.#steps = stepsOf(this.#parts);
  }

  get variableNames(): string[] {
    return [
      ...new Set(
        this.#parts.flatMap((part) => (typeof part === "string" ? [] : part.variables.map(({ name }) => name))),
      ),
    ];
  }

  expand(values: Readonly<Record<string, TemplateValue>>): string {
    return expand(this.#parts, values);
  }

  /**
   * The decoded variables of a URI that fits, in linear time. Absent ones are left out. An exploded one is a list, of
   * `key=value` where it was a map.
   */
  match(uri: string): Variables | null {
    return match(this.#steps, uri);
  }

  toString(): string {
    return this.#template;
  }
}
