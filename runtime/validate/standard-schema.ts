import type { Issue, Validation } from "./issues.js";

type Outcome<T> =
  | { readonly value: T; readonly issues?: undefined }
  | { readonly issues: readonly { readonly message: string; readonly path: readonly PropertyKey[] }[] };

/** A validator in the form that many libraries take: https://standardschema.dev */
export interface StandardSchema<T> {
  readonly "~standard": {
    readonly version: 1;
    readonly vendor: string;
    readonly validate: (value: unknown) => Outcome<T>;
    readonly types?: { readonly input: T; readonly output: T } | undefined;
  };
}

/** The keys of an issue's pointer, with an array's indexes as numbers. */
function keysOf({ path }: Issue, value: unknown): PropertyKey[] {
  let holder = value;
  return path
    .split("/")
    .slice(1)
    .map((escaped) => {
      const key = Array.isArray(holder) ? Number(escaped) : escaped.replaceAll("~1", "/").replaceAll("~0", "~");
      holder = (holder as Record<PropertyKey, unknown> | undefined)?.[key];
      return key;
    });
}

export function toStandardSchema<T>(check: (value: unknown) => Validation<T>): StandardSchema<T> {
  // An unknown name fails now, not at the first value.
  check(undefined);
  const validate = (value: unknown): Outcome<T> => {
    const outcome = check(value);
    if ("value" in outcome) return { value: outcome.value };
    return { issues: outcome.issues.map((issue) => ({ message: issue.message, path: keysOf(issue, value) })) };
  };
  return { "~standard": { version: 1, vendor: "mcpgen", validate } };
}
